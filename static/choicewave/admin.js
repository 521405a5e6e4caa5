// Keeps a page current while its jobs run, and asks before what cannot be undone. Every page works without it.

function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  const alike = old.nodeName === fresh.nodeName && old.childNodes.length === fresh.childNodes.length;
  if (!alike || old.nodeType !== Node.ELEMENT_NODE) return old.replaceWith(fresh.cloneNode(true));
  if (old.matches("input, select, textarea")) return; // what someone has typed or ticked is theirs
  const kept = (name) => name === "open";
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name) && !kept(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  [...old.childNodes].forEach((child, index) => patch(child, fresh.childNodes[index]));
}

async function refresh() {
  while (document.querySelector("#page[data-refresh]")) {
    const page = document.getElementById("page");
    await new Promise((done) => setTimeout(done, 1000 * page.dataset.refresh));
    if (document.hidden) continue;
    try {
      const html = await (await fetch(location.href)).text();
      const fresh = new DOMParser().parseFromString(html, "text/html").getElementById("page");
      if (fresh) patch(page, fresh);
    } catch {
      // The server is away for a moment; the next round tries again.
    }
  }
}

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

refresh();
