import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";

import { launch, link, run, serve, settled } from "./harness.js";

const FACTS = `worksAt[0.9,(2001,2005)](alice, acme, U1)
worksAt[0.4,(2004,)](bob, acme, U2)
worksAt[0.65,(1990,1995)](carol, initech, U3)
worksAt(dan, initech)
locatedIn[0.5](acme, paris, L1)
livesIn[0.45](alice, paris, D1)
elkg:derivedFrom(D1, U1)
elkg:derivedFrom(D1, L1)
source(U1, doc7)
`;
const JOBS = "SELECT ?who ?org ?c ?from ?to WHERE { worksAt[?c,(?from,?to)](?who, ?org) } ORDER BY ?who";

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

/** A page on a server of its own. The test fails if a script does, or if anything is asked of another origin. */
async function open(context, statements, { query, view, ...options } = {}) {
  const [server, profile, faults] = [await serve(statements, options), await browser.newContext(), []];
  const page = await profile.newPage();
  page.setDefaultTimeout(90_000);
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => /Content Security Policy|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => request.url().replace("blob:", "").startsWith(server.url) || faults.push(request.url()));
  context.after(async () => {
    await Promise.all([profile.close(), server.stop()]);
    assert.deepEqual(faults, []);
  });
  const response = await page.goto(query ? link(server.url, query, view) : server.url);
  if (!options.token && statements) await settled(page);
  return { page, server, response };
}

const column = (page, number) => page.locator(`[role=rowgroup] [role=gridcell]:nth-child(${number})`).allTextContents();
const status = (page) => page.textContent("#status");
const named = (page, name) => page.getByRole("button", { name, exact: true });
const edges = async (page) => (await page.locator(".edge > title").allTextContents()).sort();

async function download(page) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  return readFileSync(await file.path(), "utf8");
}

test("the overview shows what there is, and a click starts a query", async (context) => {
  const { page } = await open(context, FACTS, { flags: ["--writable"] });
  assert.equal(await page.textContent("#database"), "sample.db · 9 statements");
  assert.deepEqual((await page.locator("#predicates button").allTextContents()).slice(0, 2), ["worksAt4", "elkg:derivedFrom2"]);
  assert.equal(await page.textContent("#span"), "19902005");
  assert.deepEqual((await column(page, 1)).sort(), ["alice", "bob", "carol", "dan"]);

  await page.click("#predicates >> text=locatedIn");
  await settled(page);
  assert.deepEqual(await column(page, 2), ["paris"]);
  await named(page, "0.4 to 0.5: 2 statements").click();
  await settled(page);
  assert.deepEqual((await column(page, 4)).sort(), ["0.4", "0.45"]);
  await page.click("#span");
  await settled(page);
  assert.equal(await page.locator(".period").count(), 3);

  await run(page, "DELETE { worksAt(carol, _) }");
  assert.equal(await page.textContent("#view"), "1 statement deleted.");
  assert.equal(await page.textContent("#span"), "20012005");
  assert.equal(await named(page, "0.6 to 0.7: 0 statements").count(), 1);
});

test("both languages run, and a mistake is marked in place", async (context) => {
  const { page } = await open(context, FACTS);
  await run(page, 'SELECT * WHERE {\n  worksAt("😀", ?o) FILTER(nonsense(?o))\n}');
  assert.match(await page.textContent("#error"), /^Line 2, column 27: /);
  assert.equal(await page.textContent("#painted mark"), "nonsense");
  await run(page, "SELECT * WHERE { worksat(?s, ?o) }");
  assert.match(await status(page), /No rows.*\nHint: .*worksAt/);
  assert.ok(await page.isHidden("#error"));
  await run(page, "CONSTRUCT { employs[?c](?org, ?who) } WHERE { worksAt[?c](?who, ?org) FILTER(?c > 0.8) }");
  assert.deepEqual([await column(page, 2), await column(page, 4)], [["employs"], ["0.9"]]);
  await run(page, "INSERT { a(b, c) }");
  assert.match(await page.textContent("#error"), /read-only/);

  await page.getByLabel("SPARQL").check();
  await run(page, "SELECT ?who ?c { ?who :worksAt :acme {| elkg:confidence ?c |} } ORDER BY ?c");
  assert.deepEqual([await column(page, 1), await page.locator("#view .meter").count()], [["bob", "alice"], 2]);
  await run(page, "ASK { :dan :worksAt :acme }");
  assert.equal(await page.textContent("#view"), "No");
  await run(page, "SELECT * {\n?s ?p }");
  assert.match(await page.textContent("#error"), /^Line 2, /);
});

test("the history and a link restore a query, and a link never writes", async (context) => {
  const { page, server } = await open(context, FACTS, { flags: ["--writable"] });
  await run(page, JOBS);
  await page.click("#tab-timeline");
  const saved = page.url();
  await run(page, "ASK { source(U1, _) }");
  await page.goto("about:blank");
  await page.goto(saved);
  await settled(page);
  assert.deepEqual([await page.inputValue("#text"), await page.locator(".period").count()], [JOBS, 3]);
  await page.click("#history-button");
  await page.locator("#history .entry").first().waitFor();
  assert.deepEqual(await page.locator("#history .entry").allTextContents(), ["ASK { source(U1, _) }", JOBS]);
  await page.keyboard.press("Enter");
  assert.equal(await page.inputValue("#text"), "ASK { source(U1, _) }");

  for (const [query, language] of [["DELETE { source(_, _) }", "native"], ["DROP ALL", "sparql"]]) {
    await page.goto("about:blank");
    await page.goto(link(server.url, query, "table", language));
    await page.getByText("a link does not run it").waitFor();
  }
  await run(page, "ASK { :U1 :source :doc7 }");
  assert.equal(await page.textContent("#view"), "Yes");
});

test("the table sorts, and the sliders filter every view and the download", async (context) => {
  const { page } = await open(context, FACTS, { query: JOBS });
  await page.getByRole("columnheader", { name: "c", exact: true }).click();
  assert.deepEqual(await column(page, 1), ["bob", "carol", "alice", "dan"]);
  await page.keyboard.press("Enter");
  assert.deepEqual(await column(page, 1), ["alice", "carol", "bob", "dan"]);
  await page.fill("#least", "0.65");
  assert.deepEqual(await column(page, 1), ["alice", "carol", "dan"]);
  await page.fill("#moment", "16");
  assert.equal(await page.textContent("#moment-value"), "2005");
  assert.match(await status(page), /^2 of 4 rows/);
  assert.equal(await download(page), "\ufeffwho,org,c,from,to\r\nalice,acme,0.9,2001,2005\r\ndan,initech,,,\r\n");
  await page.click("#tab-graph");
  assert.deepEqual(await edges(page), ["alice worksAt acme, confidence 0.9", "dan worksAt initech"]);
  await page.click("#tab-timeline");
  await page.fill("#least", "0");
  assert.deepEqual(await column(page, 2), ["2001 – 2005", "from 2004"]);
  const [alice, bob] = await Promise.all((await page.locator(".period").all()).map((bar) => bar.boundingBox()));
  assert.ok(Math.abs((bob.x - alice.x) / alice.width - 3 / 5) < 0.02 && bob.x + bob.width > alice.x + alice.width);
});

test("a row of a join knows what its evidence knows", async (context) => {
  const { page } = await open(context, FACTS, { query: "SELECT ?who WHERE { worksAt(?who, ?org), locatedIn(?org, _) } ORDER BY ?who" });
  assert.deepEqual([await column(page, 2), await column(page, 3)], [["0.45", "0.2"], ["2001 – 2005", "from 2004"]]);
  await run(page, "SELECT DISTINCT ?org WHERE { worksAt(_, ?org) } ORDER BY ?org");
  assert.deepEqual(await page.locator("[role=gridcell]").allTextContents(), ["acme", "initech"]);
});

test("statements that never coincide each get a bar", async (context) => {
  const facts = "playsFor[,(2000,2010)](ann, acme)\nbornIn[,(1980,1980)](ann, london)\nplaysFor[,(1990,1995)](bob, acme)\nbornIn(bob, london)\n";
  const { page } = await open(context, facts, { query: "SELECT * WHERE { playsFor(?who, ?club), bornIn(?who, london) }", view: "timeline" });
  assert.deepEqual(await column(page, 1), ["ann bornIn london", "↳ ann playsFor acme", "bob · acme"]);
  assert.deepEqual(await column(page, 2), ["1980", "2000 – 2010", "1990 – 1995"]);
  assert.match(await status(page), /^2 rows · 1 drawn by statement/);
  const [born, plays] = await Promise.all((await page.locator(".period").all()).map((bar) => bar.boundingBox()));
  assert.ok(Math.abs((plays.x - born.x) / plays.width - 20 / 11) < 0.02);
  await page.fill("#moment", "26");
  assert.deepEqual([await page.textContent("#moment-value"), await column(page, 2)], ["2005", ["2000 – 2010"]]);
});

test("an object is neither a confidence nor a period", async (context) => {
  const { page } = await open(context, "weighs(feather, 0.5)\nbornOn(alice, 1980-05-01)\n");
  for (const query of ["SELECT ?day WHERE { bornOn(_, ?day) }", "SELECT DISTINCT ?object WHERE { bornOn(_, ?object) }", "SELECT ?o WHERE { weighs(_, ?o) }"]) {
    await run(page, query);
    assert.match(await status(page), /^1 row/);
    assert.ok((await page.isDisabled("#least")) && (await page.isDisabled("#moment")), query);
  }
});

test("the slider steps through days, seconds and years before 1", async (context) => {
  const times = "day[,,2020-02-28](a, b)\nday[,,2020-03-09](a, c)\nold[,(-0044-03-15,14)](a, b)\n" +
    "tick[,,2020-01-01T10:00:00Z](a, b)\ntick[,,2020-01-01T10:00:30Z](a, c)\n";
  const { page } = await open(context, times);
  for (const [predicate, step, label, rows] of [["day", 11, "2020-03-09", "1 of 2"], ["tick", 31, "2020-01-01T10:00:30Z", "1 of 2"], ["old", 1, "-44", "1 row"]]) {
    await run(page, `SELECT ?o WHERE { ${predicate}(a, ?o) }`);
    await page.fill("#moment", String(step));
    assert.equal(await page.textContent("#moment-value"), label);
    assert.ok((await status(page)).startsWith(rows), await status(page));
  }
});

test("a node expands, and a statement shows its meta-knowledge, sources and evidence", async (context) => {
  const { page } = await open(context, FACTS, { query: "SELECT * WHERE { worksAt(?who, acme) }", view: "graph" });
  const width = (name) => named(page, name).locator(".shaft").getAttribute("stroke-width");
  assert.ok(Number(await width("alice worksAt acme, confidence 0.9")) > 2 * (await width("bob worksAt acme, confidence 0.4")));
  await page.locator(".graph").getByRole("button", { name: "alice", exact: true }).locator("circle").click();
  await named(page, "alice livesIn paris, confidence 0.45").press("Enter");
  assert.equal((await edges(page)).length, 3);
  await page.getByText("Derived from").waitFor();
  const lines = (await page.locator("#details li").allTextContents()).map((line) => line.trim()).sort();
  assert.deepEqual(lines, ["acme locatedIn paris0.5", "alice worksAt acme0.92001 – 2005", "source doc7"]);
  await page.click("#details li >> text=worksAt");
  await page.getByText("Sources and qualifiers").waitFor();
  assert.deepEqual(await page.locator("#details dd").allTextContents(), ["0.9", "2001", "2005", "U1"]);
});

test("everything is within reach of the keyboard", async (context) => {
  const { page } = await open(context, FACTS);
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const focused = () => page.evaluate(() => document.activeElement.id || document.activeElement.ariaLabel || document.activeElement.title);
  await press("Control+a");
  await page.keyboard.insertText(JOBS);
  await press("Control+Enter");
  await settled(page);
  const stops = [];
  for (let count = 0; count < 8; count++) stops.push(await press("Tab").then(focused));
  assert.deepEqual(stops, ["tab-table", "least", "moment", "table", "download", "0 to 0.1: 0 statements", "span", "worksAt"]);
  await press(...Array(4).fill("Shift+Tab"), "ArrowDown", "ArrowDown", "Enter");
  await page.locator("#details:focus").waitFor();
  assert.equal(await page.textContent("#details .lead"), "bob");
  await press("Escape");
  assert.equal(await focused(), "table");
  await press("Shift+Tab", "Shift+Tab", "End");
  assert.deepEqual(await column(page, 1), ["dan"]);
  await press("Shift+Tab", "ArrowLeft");
  assert.deepEqual(await edges(page), ["dan worksAt initech"]);
});

test("text is legible in light and in dark", async (context) => {
  const { page } = await open(context, FACTS, { query: JOBS });
  const measure = () => page.evaluate(() => {
    const linear = (part) => (part <= 10 ? part / 3294 : ((part / 255 + 0.055) / 1.055) ** 2.4);
    const light = (colour) => [0.2126, 0.7152, 0.0722].reduce((sum, weight, at) => sum + weight * linear(colour.match(/[\d.]+/g)[at]), 0.05);
    const ground = (element) => {
      const own = getComputedStyle(element).backgroundColor;
      return own.startsWith("rgba") ? ground(element.parentElement) : light(own);
    };
    const hasText = (element) => element.checkVisibility() && [...element.childNodes].some((node) => node.data?.trim());
    const ratios = [...document.body.querySelectorAll("*")].filter(hasText).map((element) => light(getComputedStyle(element).color) / ground(element));
    return { isDark: ground(document.body) < 0.2, contrast: Math.min(...ratios.map((ratio) => Math.max(ratio, 1 / ratio))) };
  });
  const inLight = await measure();
  await page.emulateMedia({ colorScheme: "dark" });
  await named(page, "Light").waitFor();
  const inDark = await measure();
  assert.deepEqual([inLight.isDark, inDark.isDark], [false, true]);
  assert.ok(Math.min(inLight.contrast, inDark.contrast) >= 4.5, JSON.stringify([inLight, inDark]));
  await page.click("#theme");
  await page.reload();
  await settled(page);
  assert.equal((await measure()).isDark, false);
});

test("stored text stays text", async (context) => {
  const [markup, script, web] = ['<img src="x" onerror="window.ran = 1">', "javascript:window.ran=1", "https://example.org/a"];
  const values = [JSON.stringify(markup), `<${script}>`, `<${web}>`, '"=1+1"', '"a,\\"b\\""', "-5"];
  const facts = values.map((value, at) => `says[0.5,(2001,2002)](n${at}, ${value})\n`).join("");
  const { page, response } = await open(context, facts, { query: "SELECT ?o WHERE { says(?s, ?o) } ORDER BY ?s" });
  assert.match(response.headers()["content-security-policy"], /^default-src 'none'; script-src 'self'; .*require-trusted-types-for/);
  assert.deepEqual(await column(page, 1), [markup, script, web, "=1+1", 'a,"b"', "-5"]);
  assert.deepEqual((await download(page)).split("\r\n").slice(4), ["'=1+1", '"a,""b"""', "-5", ""]);
  for (const [text, links] of [[script, 0], [web, 1]]) {
    await page.getByRole("gridcell", { name: text }).click();
    await page.locator("#details .lead").getByText(text).waitFor();
    assert.equal(await page.locator("a").count(), links);
  }
  for (const view of ["timeline", "graph"]) {
    await page.click(`#tab-${view}`);
    assert.ok((await page.textContent("#view")).includes(markup));
  }
  await run(page, markup);
  assert.deepEqual([await page.locator("main img").count(), await page.evaluate(() => window.ran)], [0, undefined]);
});

test("100,000 rows scroll, sort, filter and draw", async (context) => {
  const line = (_, at) => `knows[${(at % 100) / 100},(${1900 + (at % 100)},2000)](p${at}, p${at % 997})\n`;
  const { page } = await open(context, Array.from({ length: 100_000 }, line).join(""));
  await run(page, "SELECT ?a ?b ?c WHERE { knows[?c](?a, ?b) }");
  assert.match(await status(page), /^100,000 rows/);
  await page.getByRole("columnheader", { name: "a", exact: true }).click();
  await page.keyboard.press("End");
  assert.equal(await page.textContent(".current"), "p99999");
  assert.ok((await page.locator("[role=row]").count()) < 60);
  await page.fill("#least", "0.9");
  await page.fill("#moment", "95");
  assert.match(await status(page), /^5,000 of 100,000 rows/);
  assert.equal((await download(page)).split("\r\n").length, 5002);
  await page.click("#tab-timeline");
  assert.equal((await column(page, 2))[0], "1990 – 2000");
  await page.click("#tab-graph");
  assert.equal((await edges(page)).length, 250);
  assert.match(await status(page), /the first 250 statements/);
});

test("a long query can be stopped, and an endless result is cut short", async (context) => {
  const { page, server } = await open(context, Array.from({ length: 1000 }, (_, at) => `n(x${at}, ${at})\n`).join(""));
  const product = "WHERE { n(_, ?a), n(_, ?b), n(_, ?c), n(_, ?d) }";
  await page.fill("#text", `SELECT (SUM(?a * ?b + ?c * ?d) AS ?sum) ${product}`);
  await page.click("#run");
  await named(page, "Stop").click();
  await settled(page);
  assert.equal(await status(page), "Stopped");
  await run(page, `SELECT ?a ${product}`);
  assert.match(await status(page), /^200,000 rows · the result has more/);
  await server.stop();
  await run(page, "ASK {}");
  assert.match(await page.textContent("#error"), /did not answer/);
});

test("a token is asked for, and an empty database says what to do", async (context) => {
  const token = "a-token-for-this-test";
  const { page } = await open(context, "", { token });
  await page.fill("#token", "wrong");
  await page.keyboard.press("Enter");
  await page.getByText("That token is wrong.").waitFor();
  await page.fill("#token", token);
  await page.keyboard.press("Enter");
  await page.getByText("The database is empty").waitFor();
  assert.ok(!page.url().includes(token));
});

test("an upload is previewed, corrected and then loaded", async (context) => {
  const { page } = await open(context, FACTS, { flags: ["--writable"] });
  const ready = (text) => page.locator("#upload-statements", { hasText: text }).waitFor();
  const buffer = Buffer.from("source,target,<b>job</b>,score\nacme,eve,ceo,80\nacme,fay,cto,40\n");
  await named(page, "Load a file").click();
  await page.setInputFiles("#upload-file", { name: "staff.csv", mimeType: "text/csv", buffer });
  await ready("relatedTo[0.8](acme, eve");
  assert.match(await page.textContent("#upload-doubt"), /not certain/);
  assert.equal(await page.inputValue("#upload-confidence-scale"), "100");

  await page.getByLabel("Read <b>job</b> as").selectOption("predicate");
  await ready("ceo[0.8](acme, eve)");
  await page.getByLabel("Read target as").selectOption("subject");
  await page.getByLabel("Read source as").selectOption("object");
  await ready("ceo[0.8](eve, acme)");
  await page.getByLabel("Read score as").selectOption("time");
  await page.getByLabel("Read score as").selectOption("");
  await ready("score(");
  await page.getByLabel("Read score as").selectOption("confidence");
  await named(page, "Load 2 statements").click();
  await page.getByText("Loaded 2 statements.").waitFor();
  await run(page, "SELECT ?who ?c WHERE { cto[?c](?who, acme) }");
  assert.deepEqual([await column(page, 1), await column(page, 2)], [["fay"], ["0.4"]]);
});

test("a bad upload says where, and a read-only server offers none", async (context) => {
  assert.equal(await named((await open(context, FACTS)).page, "Load a file").count(), 0);
  const { page } = await open(context, FACTS, { flags: ["--writable"] });
  await named(page, "Load a file").click();
  await page.setInputFiles("#upload-file", { name: "t.csv", mimeType: "text/csv", buffer: Buffer.from("s,p,o,time\na,p,b,03/04/2020\n") });
  await page.locator("#upload-error", { hasText: "Line 2: time" }).waitFor();
  assert.ok(await page.isDisabled("#upload-load"));
  await page.selectOption("#upload-time-format", "dmy");
  await page.locator("#upload-statements", { hasText: "2020-04-03" }).waitFor();
});
