// Who is signed in now. An open page can outlive the sign-in that it was sent to.

const cookie = (name) => document.cookie.match(new RegExp(`(?:^|; )${name}=([^;]*)`))?.[1];
const signInAtLoad = cookie("station_csrf");

// Null after sign-out, and under a sign-in made before the station kept this cookie.
export function signedInName() {
  const name = cookie("station_person");
  return name ? decodeURIComponent(name) : null;
}

// Some browsers keep a page in memory for Back even though it was sent with no-store.
addEventListener("pageshow", ({ persisted }) => {
  if (!persisted || cookie("station_csrf") === signInAtLoad) return;
  document.documentElement.hidden = true;
  location.reload();
});

// The counting page's copy for use without a link is a signed-in page too.
async function forgetOfflinePages() {
  if (!(await caches.has("count"))) return;
  const cache = await caches.open("count");
  const pages = (await cache.keys()).filter(({ url }) => !new URL(url).pathname.startsWith("/static/"));
  await Promise.all(pages.map((page) => cache.delete(page)));
}

if (!signInAtLoad && "caches" in window) forgetOfflinePages();
