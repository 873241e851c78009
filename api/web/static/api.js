// Calling the station's HTTP API as the person who is signed in.

export function csrfHeader() {
  return { "X-CSRF-Token": document.cookie.match(/(?:^|; )station_csrf=([^;]*)/)?.[1] ?? "" };
}

// Never throws: status 0 means that no whole answer came.
export async function call(method, url, body) {
  const giveUp = new AbortController();
  const timer = setTimeout(() => giveUp.abort(), 30000);
  try {
    const response = await fetch(url, {
      method,
      body: body && JSON.stringify(body),
      headers: { "Content-Type": "application/json", ...csrfHeader() },
      signal: giveUp.signal,
    });
    const isJson = /json/.test(response.headers.get("Content-Type"));
    const data = isJson && response.status !== 204 ? await response.json() : {};
    return { status: response.status, ok: response.ok, data };
  } catch {
    return { status: 0, ok: false, data: { detail: "the server did not answer" } };
  } finally {
    clearTimeout(timer);
  }
}

// Children are nodes or plain text, so nothing that a user wrote becomes markup.
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}
