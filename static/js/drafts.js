// What a trader has typed and not sent. It lives in this browser only, so nothing can send it but the trader.
const LIFE_MS = 7 * 86_400_000;
const key = `drafts:${document.body.dataset.user}`;

/** By cell: `{text, deal, at}`. An entry with no deal is a note about a row, and is nothing to send. */
export function readDrafts() {
  const drafts = Object.entries(JSON.parse(localStorage.getItem(key) ?? "{}"));
  return Object.fromEntries(drafts.filter(([, draft]) => draft.at > Date.now() - LIFE_MS));
}

export function writeDrafts(deal, texts) {
  const drafts = readDrafts();
  for (const [cell, text] of texts) {
    if (text) drafts[cell] = { text, deal, at: Date.now() };
    else delete drafts[cell];
  }
  localStorage.setItem(key, JSON.stringify(drafts));
}
