// Formulas are typeset, and explorers are started, only when the reader comes near them.
// A page without this script, such as the printed book, does all of that at once.
{
  const MARGIN = "100% 0px"; // one screen above and below, so that the reader seldom sees the work
  const BATCH = 25; // formulas in one task: a slow phone stays responsive, and lays out seldom
  const FORMULAS = ".math, .tex2jax_process, .mathjax_process, .output_area";
  // Other formulas depend on one with these commands, wherever it stands on the page.
  const DEFINITION =
    /\\((re)?new(command|environment)|def|let|DeclareMathOperator|label|require)\b/;

  const waiting = new Map(); // the tasks of each element
  const observer = new IntersectionObserver(
    (entries) => {
      for (const entry of entries) if (entry.isIntersecting) release(entry.target);
    },
    { rootMargin: MARGIN },
  );

  function release(element) {
    const tasks = waiting.get(element) ?? [];
    waiting.delete(element);
    observer.unobserve(element);
    for (const task of tasks) task();
  }

  window.whenNear = (element, task) => {
    waiting.set(element, [...(waiting.get(element) ?? []), task]);
    observer.observe(element);
  };

  const queue = [];
  let typesetting = Promise.resolve();

  function typesetSoon(formula) {
    if (queue.push(formula) > 1) return;
    typesetting = typesetting.then(async () => {
      while (queue.length) {
        // The latest are first, since a reader who scrolls quickly has left the others behind.
        await window.MathJax.typesetPromise(queue.splice(-BATCH)).catch(reportError);
        await new Promise((resume) => setTimeout(resume));
      }
    });
  }

  async function pageReady() {
    const formulas = [...document.querySelectorAll(FORMULAS)];
    const definitions = formulas.filter((formula) => DEFINITION.test(formula.textContent));
    if (definitions.length) await window.MathJax.typesetPromise(definitions);
    for (const formula of formulas.filter((each) => !definitions.includes(each))) {
      // The observer cannot see the part of a wide table that is scrolled out of its box.
      window.whenNear(formula.closest("table") ?? formula, () => typesetSoon(formula));
    }
  }
  window.MathJax ??= {};
  window.MathJax.startup = { ...window.MathJax.startup, pageReady };

  let explorersLoaded;

  function loadExplorers() {
    const src = document.querySelector("script[data-src]")?.dataset.src;
    explorersLoaded ??= new Promise((done) => {
      const script = Object.assign(document.createElement("script"), {
        onload: done,
        onerror: done,
      });
      if (src) document.head.append(Object.assign(script, { src }));
      else done();
    });
    return explorersLoaded;
  }

  addEventListener("DOMContentLoaded", async () => {
    for (const explorer of document.querySelectorAll(".epx"))
      window.whenNear(explorer, loadExplorers);
    addEventListener("keydown", loadExplorers, { once: true }); // it may be the start of Ctrl+P
    // A link to an explorer's settings names an id that its script has yet to give it.
    if (location.hash.startsWith("#epx-")) {
      await loadExplorers();
      document.getElementById(location.hash.slice(1))?.scrollIntoView();
    }
  });

  function releaseAll() {
    for (const image of document.images) image.loading = "eager";
    for (const element of [...waiting.keys()]) release(element);
  }

  // Printing from the browser's menu cannot be made to wait, but the page's own button can.
  addEventListener("beforeprint", () => {
    releaseAll();
    if (queue.length) window.MathJax.typeset(queue.splice(0));
  });
  const print = window.print.bind(window);
  window.print = async () => {
    await Promise.all([window.MathJax.startup.promise, loadExplorers()]);
    releaseAll();
    if (queue.length) await window.MathJax.typesetPromise(queue.splice(0));
    await typesetting;
    await document.fonts.ready;
    while (document.querySelector("[aria-busy=true]")) {
      await new Promise((resume) => setTimeout(resume, 100));
    }
    print();
  };
}
