// Brings a part of the page up to date in place, so that focus, scrolling and what is being typed all survive.

// Set in the browser, never by the server.
const LOCAL_ATTRIBUTES = new Set(["aria-invalid", "open", "data-drafted", "data-selected", "placeholder"]);

/** Not `node.id`: in a form that would be any field named "id". */
function keyOf(node) {
  return node.getAttribute?.("id");
}

export function morphChildren(parent, wanted) {
  const wantedKeys = new Set([...wanted.children].map(keyOf));
  const keyed = new Map();
  for (const child of [...parent.children].filter(keyOf)) {
    if (wantedKeys.has(keyOf(child))) keyed.set(keyOf(child), child);
    else child.remove();
  }
  let cursor = parent.firstChild;
  for (const next of [...wanted.childNodes]) {
    const alike = cursor && !keyOf(cursor) && cursor.nodeName === next.nodeName;
    const existing = keyOf(next) ? keyed.get(keyOf(next)) : alike && cursor;
    // An id that comes twice must not stop the page.
    keyed.delete(keyOf(next));
    if (!existing) {
      parent.insertBefore(next, cursor);
      continue;
    }
    // Moving a node would blur it, so unkeyed ones before it make way. Only a true change of order moves it.
    while (cursor !== existing && !keyOf(cursor)) cursor = discard(cursor);
    if (cursor === existing) cursor = existing.nextSibling;
    else parent.insertBefore(existing, cursor);
    morphNode(existing, next);
  }
  while (cursor) cursor = discard(cursor);
}

function discard(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

function morphNode(node, next) {
  if (node.nodeType !== Node.ELEMENT_NODE) {
    if (node.nodeValue !== next.nodeValue) node.nodeValue = next.nodeValue;
    return;
  }
  if (node.hasAttribute("data-keep") && next.hasAttribute("data-keep")) return;
  for (const name of node.getAttributeNames()) {
    if (!next.hasAttribute(name) && !LOCAL_ATTRIBUTES.has(name)) node.removeAttribute(name);
  }
  for (const { name, value } of next.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  morphChildren(node, next);
}
