// Moves the maps and picks out a territory. The page is complete without this.
let dragged = 0;

for (const frame of document.querySelectorAll(".map")) {
  const map = frame.querySelector("svg");
  const scale = map.querySelector("[data-km]");
  const { width, height } = map.viewBox.baseVal;
  const view = { x: 0, y: 0, zoom: 1 };

  const draw = () => {
    map.querySelector(".world").setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.zoom})`);
    map.style.setProperty("--zoom", view.zoom);
    map.classList.toggle("close", view.zoom > Number(map.dataset.closest));
    scale.textContent = `${Number((scale.dataset.km / view.zoom).toPrecision(3))} km`;
  };
  const zoomAbout = (x, y, factor) => {
    const zoom = Math.min(Math.max(view.zoom * factor, 1), 256);
    view.x = zoom === 1 ? 0 : x - ((x - view.x) * zoom) / view.zoom;
    view.y = zoom === 1 ? 0 : y - ((y - view.y) * zoom) / view.zoom;
    view.zoom = zoom;
    draw();
  };

  for (const button of frame.querySelectorAll("[data-zoom]")) {
    button.onclick = () => zoomAbout(width / 2, height / 2, Number(button.dataset.zoom));
  }
  map.ondblclick = (event) => {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
    zoomAbout(at.x, at.y, 2);
  };
  map.onpointermove = (event) => {
    if (event.buttons !== 1) return;
    view.x += event.movementX / map.getScreenCTM().a;
    view.y += event.movementY / map.getScreenCTM().a;
    dragged += Math.hypot(event.movementX, event.movementY);
    draw();
  };
}
document.onpointerdown = () => (dragged = 0);
document.onclick = (event) => {
  if (dragged > 4 || event.target.closest("button")) return;
  const clicked = event.target.closest("[data-server]:not(.picked)");
  document.body.classList.toggle("picking", clicked !== null);
  for (const mark of document.querySelectorAll("[data-server]")) {
    mark.classList.toggle("picked", mark.dataset.server === clicked?.dataset.server);
  }
};
