// Starts the page, and takes the map to a finding that is clicked.

function visit(link) {
  pause();
  view.goTo(link);
  update({ ...following(link.lane), link, time: link.when ?? state.time });
  viewChanged();
  const { top, height } = byId("map").getBoundingClientRect();
  if (top < 0 || top + 0.6 * height > innerHeight) byId("day").scrollIntoView();
}

function markVisited(changes) {
  if (!("link" in changes)) return;
  document.querySelector("[aria-current]")?.removeAttribute("aria-current");
  state.link?.button.setAttribute("aria-current", "true");
}

startMap();
startTimeline();
startPlayer();
listeners.push(markVisited);
update(following(null));

document.addEventListener("click", (event) => {
  const button = event.target.closest("button[data-x]");
  if (button) visit(linkOf(button));
});
document.addEventListener("keydown", (event) => event.key === "Escape" && update({ ...following(null), link: null }));
document.addEventListener("scroll", (event) => showTip(event, ""), true);
