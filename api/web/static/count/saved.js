// What the page keeps in the browser. Each thing has a key of its own, so that two tabs
// cannot overwrite each other's work.

export const root = document.querySelector("#station");
export const setup = JSON.parse(root.dataset.setup);
export const API = `/api/v1/sites/${setup.site}`;

const prefix = `station/${setup.site}/`;
// What the browser refused to keep. It lasts only while the page is open.
export const unkept = new Map();

function stored(use, otherwise) {
  try {
    return use(localStorage);
  } catch {
    return otherwise;
  }
}

export function get(key) {
  return JSON.parse(unkept.get(key) ?? stored((all) => all.getItem(prefix + key), null));
}

export function set(key, value) {
  const text = JSON.stringify(value);
  unkept.set(key, text);
  stored((all) => (all.setItem(prefix + key, text), unkept.delete(key)));
}

export function remove(key) {
  unkept.delete(key);
  stored((all) => all.removeItem(prefix + key));
}

export function keys(start) {
  const own = stored(Object.keys, []).filter((key) => key.startsWith(prefix));
  const all = new Set([...own.map((key) => key.slice(prefix.length)), ...unkept.keys()]);
  return [...all].filter((key) => key.startsWith(start)).sort();
}

export const changed = () => dispatchEvent(new Event("changed"));
addEventListener("storage", changed);
