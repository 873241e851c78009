// The browser's database: texts by key. A write is done only once it is on the disk.
// localStorage will not do, since Chromium may hold its writes in memory for a minute.

const STORE = "saved";
let opened = null;

function open() {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open("salmon-station", 1);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE);
    request.onerror = () => reject(request.error);
    request.onsuccess = () => {
      const database = request.result;
      database.onversionchange = () => database.close();
      resolve(database);
    };
  });
}

async function inTransaction(mode, use) {
  try {
    const database = await (opened ??= open());
    const transaction = database.transaction(STORE, mode, { durability: "strict" });
    const ended = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
    let requests;
    try {
      requests = use(transaction.objectStore(STORE));
      // Without this, a tab that is closed at once takes the write with it.
      transaction.commit?.();
    } catch {
      transaction.abort();
    }
    await ended;
    return requests;
  } catch (fault) {
    // The connection may be what broke, so the next try makes another.
    opened = null;
    throw fault;
  }
}

export async function readAll(prefix) {
  const range = IDBKeyRange.bound(prefix, `${prefix}\uffff`);
  const [keys, texts] = await inTransaction("readonly", (store) => [store.getAllKeys(range), store.getAll(range)]);
  return new Map(keys.result.map((key, index) => [key.slice(prefix.length), texts.result[index]]));
}

// All are written or none. A key whose text is undefined is deleted.
export function writeAll(prefix, entries) {
  return inTransaction("readwrite", (store) => {
    for (const [key, text] of entries) {
      if (text === undefined) store.delete(prefix + key);
      else store.put(text, prefix + key);
    }
  });
}
