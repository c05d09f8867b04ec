// Presenting a briefing. The slide is in the address, so a reload in mid-meeting returns to it.
(function () {
  const KEYS = {
    ArrowRight: "forward", PageDown: "forward", " ": "forward",
    ArrowLeft: "back", PageUp: "back",
    Home: "first", End: "last", Escape: "stop",
  };
  const presenting = () => new URL(location.href).searchParams.has("present") && document.querySelector(".presenting");

  function show(changes) {
    const url = new URL(location.href);
    for (const [name, value] of Object.entries(changes)) {
      if (value === null) url.searchParams.delete(name);
      else url.searchParams.set(name, value);
    }
    // Back leaves the presentation in one step, however many slides were shown.
    history[changes.present ? "pushState" : "replaceState"]({}, "", url);
    window.dispatchEvent(new PopStateEvent("popstate"));
  }

  function act(move) {
    if (move === "start") {
      // A browser may refuse full screen. The slide then fills the window.
      document.documentElement.requestFullscreen?.().catch(() => {});
      return show({ present: "yes" });
    }
    if (move === "stop") {
      if (document.fullscreenElement) document.exitFullscreen();
      return show({ present: null });
    }
    const count = Number(presenting().dataset.slides);
    const now = Math.min(Number(new URL(location.href).searchParams.get("slide")) || 1, count);
    const wanted = { forward: now + 1, back: now - 1, first: 1, last: count }[move];
    if (wanted >= 1 && wanted <= count && wanted !== now) show({ slide: wanted });
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-present]");
    if (button) act(button.dataset.present);
  });

  document.addEventListener("keydown", (event) => {
    const onButton = event.key === " " && event.target.closest(".presenting button");
    if (!presenting() || !KEYS[event.key] || onButton || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    act(KEYS[event.key]);
  });

  // In full screen the browser keeps Escape to itself.
  document.addEventListener("fullscreenchange", () => {
    if (!document.fullscreenElement && presenting()) act("stop");
  });
})();
