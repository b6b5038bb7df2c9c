// A real server and a headless Chromium. ELKG names the binary, and CHROMIUM the browser.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const project = (name) => fileURLToPath(new URL(`../../${name}`, import.meta.url));

export const SAMPLE = readFileSync(project("benchdata/sample.elkg"), "utf8");

const elkg = process.env.ELKG ?? project("target/debug/elkg");

export const launch = () => chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });

/** Serves a database of these statements, until `stop` is called. */
export async function serve(statements, { flags = [], token } = {}) {
  const directory = mkdtempSync(join(tmpdir(), "elkg-"));
  const db = join(directory, "sample.db");
  execFileSync(elkg, ["load", db, "-", "--format", "elkg"], { input: statements, stdio: "pipe" });
  const options = { env: { ...process.env, ELKG_TOKEN: token }, stdio: ["ignore", "pipe", "ignore"] };
  const server = spawn(elkg, ["serve", db, "--bind", "127.0.0.1:0", ...flags], options);
  const ended = once(server, "exit");
  const [url] = await Promise.race([once(createInterface(server.stdout), "line"), ended]);
  if (typeof url !== "string") throw new Error(`elkg serve ended with status ${url}`);
  async function stop() {
    server.kill("SIGKILL");
    await ended;
    rmSync(directory, { recursive: true, force: true });
  }
  return { url, stop };
}

export const link = (url, query, view = "table", language = "native") => `${url}#${new URLSearchParams({ language, view, query })}`;

/** Waits until the page has shown the outcome of its query. */
export const settled = (page) => page.locator('#results[aria-busy="false"]').waitFor();

export async function run(page, text) {
  await page.fill("#text", text);
  await page.keyboard.press("Control+Enter");
  await settled(page);
}
