// What all pages use. Users' text reaches the page only as text nodes, never as markup.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const numberFormat = new Intl.NumberFormat("en", { maximumFractionDigits: 4 });
const showNumber = (value) => numberFormat.format(value + 0);

function element(name, ...children) {
  const made = document.createElement(name);
  made.append(...children);
  return made;
}

/** The smallest of 1, 2 or 5 times a power of ten that is at least `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10, 20].find((factor) => power * factor >= least);
}

function multiplesWithin(low, high, step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, count) => (first + count) * step);
}

/** `facts` are pairs of a name and a text; those without a text are left out. */
function showTip(x, y, title, facts) {
  const tip = byId("tip");
  const lines = facts.filter(([, text]) => text).flatMap(([name, text]) => [element("dt", name), element("dd", text)]);
  tip.replaceChildren(element("strong", title), element("dl", ...lines));
  tip.hidden = false;
  tip.style.left = "0";
  const [width, height] = [tip.offsetWidth, tip.offsetHeight];
  tip.style.left = `${Math.max(4, x + width + 34 > innerWidth ? x - width - 14 : x + 14)}px`;
  tip.style.top = `${Math.max(4, y + height + 24 > innerHeight ? y - height - 14 : y + 16)}px`;
}

function hideTip() {
  byId("tip").hidden = true;
}
