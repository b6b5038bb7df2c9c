// Starts a document that holds one result and has no server.

import { firstView, sheetWith } from "./api.js";
import { Views } from "./views.js";

const views = new Views(() => {}, "the result has more");
views.open(firstView);
views.show({ sheet: sheetWith(), hints: [] });
