// The address holds the settings: a control writes its value there, and the server draws the page from it.
(function () {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const MEMORY = "fanlight:";
  let visits = 0;
  let shownPath = null;
  let drag = null;
  let selectedRun = null;
  let drawnWidth = window.innerWidth;
  let resizing;

  function address() {
    // A link or a move that names no run stays on the selected one.
    const url = new URL(location.href);
    if (selectedRun && !url.searchParams.has("run")) history.replaceState({}, "", withChanges({ run: selectedRun }));
    selectedRun = new URL(location.href).searchParams.get("run");
    drawnWidth = window.innerWidth;
    return { path: location.pathname, search: location.search, width: drawnWidth, height: innerHeight, visit: ++visits };
  }
  const draw = () => window.dash_clientside.set_props("address", { data: address() });

  function open(url, replace) {
    if (url.href !== location.href) history[replace ? "replaceState" : "pushState"]({}, "", url);
    draw();
  }

  function withChanges(changes) {
    const url = new URL(location.href);
    for (const [name, value] of Object.entries(changes)) {
      url.searchParams.delete(name);
      if (value !== null) [].concat(value).forEach((item) => url.searchParams.append(name, item));
    }
    return url;
  }

  function without(unwanted) {
    if (selectedRun === unwanted) selectedRun = null;
    for (const key of Object.keys(sessionStorage)) {
      if (key.startsWith(MEMORY) && sessionStorage.getItem(key).includes(unwanted)) sessionStorage.removeItem(key);
    }
    const url = new URL(location.href);
    url.search = new URLSearchParams([...url.searchParams].filter(([, value]) => value !== unwanted));
    return url;
  }

  // The navigation leads back to a page as this tab left it, but on the run that is selected now.
  function asLeft(link) {
    const left = new URLSearchParams(sessionStorage.getItem(MEMORY + link.pathname) ?? "");
    const dataset = link.searchParams.get("dataset");
    if (dataset && dataset !== left.get("dataset")) return link;
    left.delete("run");
    link.searchParams.forEach((value, name) => left.set(name, value));
    link.search = left;
    return link;
  }

  function encode(value) {
    if (typeof value === "boolean") return value ? "yes" : "no";
    if (Array.isArray(value)) return value.length ? value : "";
    return value ?? "";
  }

  window.addEventListener("popstate", draw);
  // What dcc.Link sends after it has changed the address.
  window.addEventListener("_dashprivate_pushstate", draw);
  document.addEventListener("click", (event) => {
    const link = event.target.closest(".side a, .skip");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (link.matches(".skip")) document.querySelector("main").focus();
    else open(asLeft(new URL(link.href)));
  });

  document.addEventListener("click", (event) => {
    const button = event.target.closest(`[id^='{"action":"on-page-']`);
    if (!button) return;
    const report = () => ({ ...JSON.parse(button.id), search: location.search, time: Date.now() });
    // Leaving a field and clicking a button come in one gesture, so the field is given time to reach the address.
    const wait = (turns) =>
      turns ? setTimeout(wait, 10, turns - 1) : window.dash_clientside.set_props("clicked", { data: report() });
    wait(8);
  });

  // A drag is one step for Back, and the page follows whenever the hand slows down.
  function slide(url) {
    history[drag ? "replaceState" : "pushState"]({}, "", url);
    clearTimeout(drag);
    drag = setTimeout(draw, 90);
  }
  for (const start of ["pointerdown", "keydown"]) document.addEventListener(start, () => (drag = null), true);

  // A choice that is too long for its field can be read by pointing at it.
  document.addEventListener("mouseover", ({ target }) => {
    if (!target.matches(".mantine-Select-input, .mantine-Pill-label, .listing td > a")) return;
    const cut = target.scrollWidth > target.clientWidth || target.scrollHeight > target.clientHeight + 1;
    target.title = cut ? (target.value ?? target.textContent) : "";
  });

  // An open menu takes the focus, and gives it back to its button on Tab, on Escape and on a choice.
  const OPEN_MENU = '[aria-haspopup="menu"][aria-expanded="true"]';
  function enterMenu(button, tries) {
    const item = document.getElementById(button.getAttribute("aria-controls"))?.querySelector("[role=menuitem]");
    if (document.activeElement !== button) return;
    if (button.matches(OPEN_MENU)) item?.focus({ preventScroll: true });
    if (tries) setTimeout(enterMenu, 20, button, tries - 1);
  }
  function onMenuClick({ target }) {
    const button = target.closest?.('[aria-haspopup="menu"]');
    if (button && !button.matches(OPEN_MENU)) setTimeout(enterMenu, 0, button, 50);
    if (target.closest?.("[role=menuitem]")) document.querySelector(OPEN_MENU)?.focus({ preventScroll: true });
  }
  function onMenuKey(event) {
    const button = ["Tab", "Escape"].includes(event.key) && document.querySelector(OPEN_MENU);
    if (!button) return;
    event.preventDefault();
    event.stopPropagation();
    button.focus();
    button.click();
  }
  window.addEventListener("click", onMenuClick, true);
  window.addEventListener("keydown", onMenuKey, true);

  // The server chose a chart's ticks, columns and legend for the width that the window had.
  window.addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(() => {
      const presenting = new URL(location.href).searchParams.has("present");
      if (presenting || (Math.abs(window.innerWidth - drawnWidth) > 30 && document.querySelector("[role=figure]"))) draw();
    }, 200);
  });

  // Dash itself says nothing when the server does not answer, so the page would just seem to ignore clicks.
  const send = window.fetch;
  window.fetch = (...request) => {
    const answer = send(...request);
    const note = (lost) => document.body.classList.toggle("unanswered", lost);
    answer.then(
      (response) => note([401, 502, 503, 504].includes(response.status)),
      (error) => note(error.name !== "AbortError"),
    );
    return answer;
  };

  // Plotly takes longer to load than a chart to draw. A graph that comes meanwhile waits on the promise.
  function preloadPlotly() {
    const source = window._dashPlotlyJSURL;
    if (window.Plotly || !source || document.querySelector(`script[src="${source}"]`)) return;
    window.Plotly = new Promise((loaded) => {
      const onerror = () => delete window.Plotly;
      document.body.append(Object.assign(document.createElement("script"), { src: source, onload: loaded, onerror }));
    });
  }

  dash.fanlight = {
    address,

    set(value, id) {
      const resets = id.resets ? id.resets.split(" ") : [];
      const stale = [...new URLSearchParams(location.search).keys()].filter((name) =>
        resets.some((start) => name.startsWith(start)),
      );
      const url = withChanges({ ...Object.fromEntries(stale.map((name) => [name, null])), [id.name]: encode(value) });
      if (document.activeElement.closest(".mantine-Slider-root")) slide(url);
      else open(url);
      return window.dash_clientside.no_update;
    },

    go(move) {
      if (move.forget) open(without(move.forget), true);
      else open(move.href ? new URL(move.href, location.href) : withChanges(move.changes));
    },

    arrived(shown) {
      document.title = shown.title;
      if (shown.visit !== visits) return;
      if (shownPath !== null && shownPath !== location.pathname) window.scrollTo(0, 0);
      shownPath = location.pathname;
      history.replaceState({}, "", withChanges(shown.pinned));
      selectedRun = shown.pinned.run ?? null;
      sessionStorage.setItem(MEMORY + location.pathname, location.search);
      setTimeout(preloadPlotly, 500);
    },
  };
})();
