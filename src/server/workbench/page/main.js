// Ties the parts together: running a query, the link that restores it, and the theme.

import { call } from "./api.js";
import { byId, counted, memory, notice } from "./dom.js";
import { Editor } from "./editor.js";
import { drawOverview, queryFor } from "./overview.js";
import { Upload } from "./upload.js";
import { Views } from "./views.js";

const editor = new Editor();
const views = new Views(() => history.replaceState(null, "", link(lastRun ?? editor.query)));
let [running, lastRun] = [null, null];

/** All of it is in the fragment, which a browser sends to no server. */
function link({ language, text }) {
  return `#${new URLSearchParams({ language, view: views.name, query: text })}`;
}

function setRunning(controller) {
  running = controller;
  byId("run").textContent = running ? "Stop" : "Run";
  byId("results").ariaBusy = Boolean(running);
}

async function refreshOverview() {
  const overview = await call("overview");
  byId("upload-open").hidden = !overview.writable;
  drawOverview(overview, (text, view = views.name) => {
    editor.set({ language: "native", text });
    views.open(view);
    run();
  });
  return overview;
}

/** A query that the user has not started, as one from a link, may only read and is not remembered. */
async function run(isByUser = true) {
  const [query, own, started] = [editor.query, new AbortController(), performance.now()];
  running?.abort();
  setRunning(own);
  editor.mark(null);
  lastRun = query;
  if (isByUser && location.hash !== link(query)) history.pushState(null, "", link(query));
  try {
    const answer = await call("query", { text: query.text, is_sparql: query.language === "sparql", may_write: isByUser }, own.signal);
    if (isByUser) editor.remember(query);
    views.show(answer, performance.now() - started);
    if (answer.changes) await refreshOverview();
  } catch (error) {
    if (running !== own) return;
    views.clear(undefined, own.signal.aborted ? "Stopped" : "");
    // The place of a mistake means nothing in a text that has been edited since.
    if (!own.signal.aborted) editor.mark(editor.query.text === query.text ? error : new Error(error.message));
  } finally {
    if (running === own) setRunning(null);
  }
}

/** Says whether the address has a query. */
function restore() {
  const saved = new URLSearchParams(location.hash.slice(1));
  views.open(saved.get("view"));
  if (!saved.get("query")) return false;
  editor.set({ language: saved.get("language"), text: saved.get("query") });
  run(false);
  return true;
}

async function copyLink() {
  history.replaceState(null, "", link(editor.query));
  // A page that is neither on this machine nor on HTTPS has no clipboard.
  const isCopied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
  byId("link").textContent = isCopied ? "Copied" : "It is in the address bar";
  setTimeout(() => (byId("link").textContent = "Copy link"), 2000);
}

function followTheme() {
  const [chosen, system] = [memory("theme"), matchMedia("(prefers-color-scheme: dark)")];
  const current = () => chosen.get() ?? (system.matches ? "dark" : "light");
  const apply = () => {
    document.documentElement.dataset.theme = current();
    byId("theme").textContent = current() === "dark" ? "Light" : "Dark";
  };
  byId("theme").onclick = () => {
    chosen.set(current() === "dark" ? "light" : "dark");
    apply();
  };
  system.onchange = apply;
  apply();
}

byId("run").onclick = () => (running ? running.abort() : run());
byId("link").onclick = copyLink;
addEventListener("hashchange", restore);
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  run();
});
new Upload((report) => {
  views.clear(notice(`Loaded ${counted(report.added, "statement")}.`));
  refreshOverview().catch((error) => editor.mark(error));
});
followTheme();

const isRestored = restore();
try {
  const [first] = (await refreshOverview()).predicates;
  if (!isRestored && !editor.query.text) {
    editor.set({ language: "native", text: first ? queryFor(first) : "INSERT { worksAt[0.8, (2001, 2005)](alice, acme) }" });
    if (first) run(false);
    else views.clear(notice("The database is empty. Fill it with elkg load, or here if the server is writable."));
  }
} catch (error) {
  editor.mark(error);
}
