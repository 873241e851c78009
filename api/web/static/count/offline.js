// The service worker that lets the counting page reload without a link. It prefers the server.
// The route that serves it defines FILES, the page's scripts and styles.

const PAGE = new URL(registration.scope).pathname;
const PATIENCE_MS = 4000;

async function fromCache(path) {
  const kept = await caches.match(path);
  if (!kept || path !== PAGE) return kept;
  const headers = new Headers(kept.headers);
  headers.delete("Content-Length");
  // The page sets its clock by the server only when the server has just sent it.
  return new Response((await kept.text()).replace(" data-fresh ", " "), { headers });
}

async function answer(request, path) {
  const asked = fetch(request).then(async (response) => {
    if (response.ok && !response.redirected) await (await caches.open("count")).put(path, response.clone());
    return response;
  });
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS));
  const response = await Promise.race([asked.catch(() => null), late]);
  return response && response.status < 500 ? response : ((await fromCache(path)) ?? asked);
}

addEventListener("install", (event) => {
  event.waitUntil(caches.open("count").then((cache) => cache.addAll([PAGE, ...FILES])));
  skipWaiting();
});

addEventListener("fetch", (event) => {
  const path = new URL(event.request.url).pathname;
  if ([PAGE, ...FILES].includes(path)) event.respondWith(answer(event.request, path));
});
