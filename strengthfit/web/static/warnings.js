// Warnings, each with what to do about it, and the way to accept it with a reason.

import { button, counted, el, fill, fold, newId } from "./dom.js";
import { inPageTerms, wayTo } from "./errors.js";
import { tell } from "./status.js";
import { changed, offered, work } from "./work.js";

const AT_ONCE = 3;

// The weightiest are in plain sight, and the fold says how many of the rest matter as much.
// They can be accepted if there is a `fingerprint`, of the tests and the equation that they are about.
export function warnings(list, fingerprint) {
  if (!list.length) return null;
  const draw = concern => warning(concern, fingerprint);
  const weighty = list.filter(each => each.is_weighty);
  const answered = list.filter(each => each.answer);
  const first = weighty.length || answered.length ? [...weighty.slice(0, AT_ONCE), ...answered] : list.slice(0, AT_ONCE);
  const rest = list.filter(each => !first.includes(each));
  const weightyRest = rest.filter(each => each.is_weighty).length;
  const title =
    counted(rest.length, "more warning") + (weightyRest ? `, of which ${weightyRest} may change the answer` : "");
  const place = { "data-field": !!fingerprint && "accept" };
  return el("div.warnings", place, first.map(draw), rest.length > 0 && fold(title, rest.map(draw)));
}

function warning({ kind, heading, findings, action, is_weighty, answer }, fingerprint) {
  const remedy = offered.fields.find(field => field.remedies.includes(kind));
  const weight = answer ? "accepted" : is_weighty ? "may change the answer" : "for information";
  const isThis = given => given.kind === kind && given.fingerprint === fingerprint;
  const setReason = reason => {
    work.answers = work.answers.filter(given => !isThis(given));
    if (reason) work.answers.push({ kind, reason, fingerprint });
    changed();
    tell(`“${heading}” is ${reason ? "accepted, on the record" : "open again"}.`);
  };
  const withdrawal = work.answers.some(isThis) && button("Withdraw", () => setReason(""), "link");
  const canBeAccepted = is_weighty && fingerprint && !offered.unanswerable.includes(kind);
  return el(
    answer ? "div.warning.accepted" : is_weighty ? "div.warning.weighty" : "div.warning",
    { "data-kind": kind },
    el("h3", heading, el("small", weight)),
    findings.map(text => el("p", inPageTerms(text))),
    answer
      ? el("p", el("strong", "Answer: "), answer, " ", withdrawal)
      : el("p", el("strong", "What to do: "), inPageTerms(action), " ", wayTo(remedy)),
    canBeAccepted && acceptance(work.answers.findLast(given => given.kind === kind)?.reason, setReason),
  );
}

// `lapsed` is a reason that was given for other tests, or for another equation.
function acceptance(lapsed, accept) {
  const holder = el("div");
  const box = el("input", { type: "text", id: newId(), required: true, pattern: ".*\\S.*", value: lapsed });
  const onsubmit = event => {
    event.preventDefault();
    accept(box.value.trim());
  };
  const ask = () => {
    const label = el("label", { for: box.id }, "Why it is acceptable");
    const form = el("form.line", { onsubmit }, label, box, el("button.primary", "Accept"), button("Cancel", offer, "link"));
    fill(holder, form, el("p.meaning", "The warning stays in the report, with your reason. No number changes."));
    box.focus();
  };
  const note = lapsed && el("span.quiet", ` Your earlier answer was for other tests or another equation: “${lapsed}”`);
  const offer = () => fill(holder, button("Accept with a reason…", ask, "link"), note);
  return offer();
}
