// Step 6: the report with its study, and the command that gives the same numbers.

import { recipe } from "../blocks.js";
import { card, el, heading } from "../dom.js";
import { fieldsOf, field } from "../fields.js";
import { action, Panel } from "../panel.js";
import { download as save } from "../server.js";
import { tell } from "../status.js";
import { changed, work } from "../work.js";

export function download() {
  const reports = { fit: work.added ? "The fit, without the new tests" : "The fit" };
  if (work.forms.length > 1) reports.comparison = "The forms side by side";
  if (work.added) reports.refit = "Before and after the new tests";
  if (!(work.report in reports)) work.report = "fit";
  const choices = Object.entries(reports).map(choice);
  const panel = new Panel("recipe", recipe, { reads: Object.keys(work) });
  const take = file => {
    save(file);
    tell(`${file.name} is in your downloads.`);
  };
  const content = [
    heading(
      "The report",
      "One zip file holds the report and its study. Drop it on this page later, to go on from here.",
    ),
    el(
      "div.halves",
      card(
        "Download",
        choices.length > 1 && el("div.methods", { role: "radiogroup", "aria-label": "Report on" }, choices),
        el(
          "div.fields.single",
          fieldsOf("download").map(name => field(name, work.fields, { meaning: "" })),
        ),
        el(
          "p.quiet",
          "The report in every format, each figure with its data, and the study with a copy of your tests.",
        ),
        el(
          "div.buttons",
          action("Download report and study", "report", files => take(files.archive), "primary"),
          action("The report alone, as a web page", "report", files => take(files.page)),
        ),
      ),
      card(
        "The same numbers, without this page",
        el("p.quiet", "Run either in the folder that holds the files it names. The download has a copy of your tests."),
        panel.element,
      ),
    ),
  ];
  return { content, refresh: () => panel.update() };
}

function choice([name, title]) {
  const onchange = () => {
    work.report = name;
    changed();
  };
  return el(
    "label.switch",
    el("input", { type: "radio", name: "report", checked: work.report === name, onchange }),
    title,
  );
}
