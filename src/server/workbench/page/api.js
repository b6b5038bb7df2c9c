// Requests to the server, with its token if it wants one.

import { byId, memory } from "./dom.js";

const token = memory("token", false);
let asking = null;

/** Resolves to whether a token was given. Requests that are refused together share one dialog. */
function askForToken() {
  asking ??= new Promise((resolve) => {
    const dialog = byId("sign-in");
    byId("sign-in-note").textContent = token.get() ? "That token is wrong." : "It is kept until this tab is closed.";
    dialog.returnValue = byId("token").value = "";
    dialog.onclose = () => {
      asking = null;
      if (dialog.returnValue) token.set(byId("token").value.trim());
      resolve(Boolean(dialog.returnValue));
    };
    dialog.showModal();
  });
  return asking;
}

/** A failure has a message and, for a mistake in a query, a line and a column. */
async function send(url, body, signal) {
  const sent = token.get();
  const headers = { accept: "application/json", ...(sent && { authorization: `Bearer ${sent}` }) };
  const request = { method: body ? "POST" : "GET", body, headers, signal };
  const lost = (error) => {
    throw signal?.aborted ? error : new Error("The server did not answer. Is `elkg serve` still running?");
  };
  const response = await fetch(url, request).catch(lost);
  if (response.status === 401 && (token.get() !== sent || (await askForToken()))) return send(url, body, signal);
  const isJson = response.headers.get("content-type") === "application/json";
  const answer = await (isJson ? response.json() : response.text()).catch(lost);
  if (response.ok) return answer;
  throw isJson ? Object.assign(new Error(), answer) : new Error(answer.trim());
}

export const call = (route, body, signal) => send(`workbench/${route}`, body && JSON.stringify(body), signal);

/** `parameters` are pairs of a name and a value. */
export function upload(file, parameters, signal) {
  const form = new FormData();
  for (const [name, value] of parameters) form.append(name, value);
  form.append("file", file);
  return send("load", form, signal);
}

const AROUND = "SELECT ?p WHERE { { ?p($node, _) } UNION { ?p(_, $node) } } LIMIT";

/** Up to `limit` statements that have the node at either end. */
export function around({ kind, text }, limit) {
  return call("query", { text: `${AROUND} ${limit}`, is_sparql: false, may_write: false, node: { kind, text } });
}

export const why = ({ kind, text }) => call("why", { kind, text });
