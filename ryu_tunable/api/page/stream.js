// Follows the server-sent events. EventSource cannot send a token, so this reads them with fetch.

import { open } from "./client.js";
import { refresh } from "./refresh.js";
import { change, state, subscribe } from "./state.js";

const KEPT = 200;

let reading = null;
let lastId = "0"; // so that the feed opens with what happened before the page did

function parse(block) {
  const event = {};
  for (const [, field, value] of block.matchAll(/^(id|event|data): ?([^\n]*)/gm))
    event[field] = value;
  lastId = event.id ?? lastId;
  if (event.event === "reset") state.events = [];
  return event.data && event.event !== "reset" ? [JSON.parse(event.data)] : [];
}

async function read(signal) {
  const headers = { Accept: "text/event-stream", "Last-Event-ID": lastId };
  const response = await open("events", { headers, signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const blocks = (rest + part.value).split("\n\n");
    rest = blocks.pop();
    const events = blocks.flatMap(parse).reverse();
    if (!events.length) continue;
    change({ events: [...events, ...state.events].slice(0, KEPT) });
    refresh();
  }
}

/**
 * Reads while the controller answers and the tab is in view, and resumes where it stopped.
 * A browser allows six connections to a server, which hidden tabs would otherwise use up.
 */
function follow() {
  if (state.contact !== "live" || document.hidden) return reading?.abort();
  if (reading) return;
  reading = new AbortController();
  read(reading.signal)
    .catch(() => {})
    .then(() => setTimeout(() => ((reading = null), follow()), 1000));
}

export function followEvents() {
  subscribe(follow);
  document.addEventListener("visibilitychange", follow);
}
