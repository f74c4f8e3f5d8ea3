// Talking to the server. Every address is relative, and so carries the key.

import { el } from "./dom.js";
import { offered } from "./work.js";

const STOPPED = "strengthfit has stopped. Run `strengthfit app` again, and open the address that it prints.";

// What the server refuses, with the field at fault if it is one.
export class Refusal extends Error {
  constructor({ message, field }) {
    super(message);
    this.field = field;
  }
}

async function send(method, address, body, type) {
  const headers = type ? { "Content-Type": type } : {};
  const response = await fetch(address, { method, body, headers }).catch(() => null);
  if (!response || response.status === 403) throw new Refusal({ message: STOPPED });
  if (!response.ok) throw new Refusal({ message: `The server answered ${response.status} ${response.statusText}.` });
  const answer = await response.json();
  if (answer.error) throw new Refusal(answer.error);
  return answer;
}

// Gives the view's result, or null once `signal` is aborted.
export async function ask(view, work, signal, tellProgress) {
  const job = `jobs/${crypto.randomUUID()}`;
  const cancel = () => fetch(job, { method: "DELETE", keepalive: true }).catch(() => {});
  signal.addEventListener("abort", cancel);
  try {
    let state = await send("PUT", `${job}?view=${view}`, JSON.stringify(work), "application/json");
    if (signal.aborted) cancel(); // the first one may have overtaken the job
    while (state.progress && !signal.aborted) {
      tellProgress(state.progress);
      state = await send("GET", job);
    }
    return signal.aborted ? null : state.result;
  } catch (error) {
    if (signal.aborted) return null;
    throw error;
  } finally {
    signal.removeEventListener("abort", cancel);
  }
}

export async function upload(file) {
  if (file.size > offered.most_bytes) {
    const message = `${file.name} is larger than ${offered.most_bytes / 1e6} MB. Keep only the sheet with the tests.`;
    throw new Refusal({ message });
  }
  const content = await file.arrayBuffer().catch(() => {
    throw new Refusal({ message: `${file.name} cannot be read. If it is a folder, zip it first.` });
  });
  return send("POST", `files?name=${encodeURIComponent(file.name)}`, content, "application/octet-stream");
}

export const download = file => el("a", { href: `files/${file.id}`, download: file.name }).click();
