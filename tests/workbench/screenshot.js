// Renews docs/workbench.png.

import { SAMPLE, launch, link, project, serve, settled } from "./harness.js";

const QUERY = `SELECT ?student ?teacher ?place WHERE {
  studiedUnder(?student, ?teacher), worksAt(?teacher, ?place)
}`;

const [server, browser] = await Promise.all([serve(SAMPLE), launch()]);
try {
  const page = await browser.newPage({ viewport: { width: 1360, height: 800 }, deviceScaleFactor: 1.5 });
  await page.goto(link(server.url, QUERY, "graph"));
  await settled(page);
  await page.getByRole("button", { name: "Rutherford worksAt University_of_Manchester" }).dispatchEvent("click");
  await page.getByText("Sources and qualifiers").waitFor();
  await page.screenshot({ path: project("docs/workbench.png") });
} finally {
  await Promise.all([browser.close(), server.stop()]);
}
