// The address holds the view: a control writes its value there, and the server draws the page from it.
(function () {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  let visits = 0;
  let shownPath = null;

  const address = () => ({
    path: location.pathname,
    search: location.search,
    width: window.innerWidth,
    height: window.innerHeight,
    visit: ++visits,
  });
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
    const url = new URL(location.href);
    url.search = new URLSearchParams([...url.searchParams].filter(([, value]) => value !== unwanted));
    return url;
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
    if (!event.target.closest(".skip")) return;
    event.preventDefault();
    document.querySelector("main").focus();
  });

  dash.fanlight = {
    address,

    set(value, id) {
      open(withChanges({ [id.name]: encode(value) }));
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
      // Naming the run keeps a reload or a pasted link on it when someone saves a newer one.
      if (shown.run) history.replaceState({}, "", withChanges({ run: shown.run }));
    },
  };
})();
