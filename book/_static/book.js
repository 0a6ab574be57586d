/* global DOCUMENTATION_OPTIONS */
// Search fetches each page that it finds, to quote from it. A browser forbids that from disk.
if (location.protocol === "file:" && typeof DOCUMENTATION_OPTIONS !== "undefined") {
  DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
}

// The theme would resolve "auto" only after the whole page is styled, and so style it twice.
if (document.documentElement.dataset.mode === "auto") {
  const dark = matchMedia("(prefers-color-scheme: dark)").matches;
  document.documentElement.dataset.theme = dark ? "dark" : "light";
}

// A line may break on either side of a formula, so move the punctuation that touches one inside it.
addEventListener("DOMContentLoaded", () => {
  for (const formula of document.querySelectorAll("span.math")) {
    const { previousSibling: before, nextSibling: after } = formula;
    if (before?.data?.endsWith("(")) formula.prepend(before.splitText(before.length - 1));
    const marks = after?.data?.match(/^[.,;:?)]+/);
    if (marks) {
      after.splitText(marks[0].length);
      formula.append(after);
    }
  }
});

// Not every browser opens the drop-downs around the target of a link.
function revealTarget() {
  const target = document.getElementById(location.hash.slice(1));
  let fold = target?.closest("details:not([open])");
  if (!fold) return;
  for (; fold; fold = target.closest("details:not([open])")) fold.open = true;
  target.scrollIntoView();
}
addEventListener("DOMContentLoaded", revealTarget);
addEventListener("hashchange", revealTarget);
