// Draws what layers.py describes. Users' text only ever enters the page as text nodes.
function drawDesign(map, data) {
  "use strict";
  const LABEL_SPACING_PX = 60; // turbines are named once they stand this far apart
  const EARTH_M = 40075016.7;
  const SHAPES = {
    circle: "M1 8a7 7 0 1 0 14 0a7 7 0 1 0-14 0",
    square: "M1 1h14v14H1z",
    diamond: "M8 .5L15.5 8 8 15.5.5 8z",
    triangle: "M8 1l7 13H1z",
  };
  const BY_SIZE = "Cable size";
  const isCables = (layer) => BY_SIZE in layer.colourings;
  const drawn = new Map();
  let colouring = BY_SIZE;
  let thinning = 1;

  function element(tag, className, ...children) {
    const node = L.DomUtil.create(tag, className);
    node.append(...children);
    return node;
  }

  function control(position, node) {
    L.DomEvent.disableClickPropagation(node).disableScrollPropagation(node);
    Object.assign(L.control({ position }), { onAdd: () => node }).addTo(map);
  }

  function buttons(choices, choose) {
    return element("div", "buttons", ...choices.map(([label, value]) => {
      const button = element("button", "", label);
      button.addEventListener("click", () => choose(value, button));
      return button;
    }));
  }

  function svg(symbol, dimension) {
    const stroke = `stroke="${symbol.colour}" stroke-width="${symbol.width}"`;
    const dash = symbol.dashed ? 'stroke-dasharray="5 3"' : "";
    if (dimension === 0) {
      return `<svg viewBox="0 0 16 16" width="${symbol.size}" height="${symbol.size}">
        <path d="${SHAPES[symbol.marker]}" fill="${symbol.fill}" ${stroke}
        vector-effect="non-scaling-stroke"/></svg>`;
    }
    return `<svg width="24" height="14"><path d="${dimension === 1 ? "M0 7h24" : "M1 1h22v12H1z"}"
      fill="${symbol.fill}" fill-opacity="${symbol.opacity}" ${stroke} ${dash}/></svg>`;
  }

  function entry(symbol, dimension) {
    const swatch = element("span", "swatch");
    swatch.innerHTML = svg(symbol, dimension);
    return element("span", "entry", swatch, element("span", "", symbol.label));
  }

  function describe(layer, { title, values }) {
    const rows = layer.fields.flatMap((field, index) => values[index] === "" ? [] :
      [element("tr", "", element("td", "", field), element("td", "", values[index]))]);
    return element("div", "facts", element("small", "", layer.symbol.label),
      element("b", "", title), element("table", "", ...rows));
  }

  function style(layer, feature) {
    const facts = feature.properties;
    const by = colouring in layer.colourings ? colouring : BY_SIZE;
    const symbol = isCables(layer) ? layer.colourings[by].symbols[facts[by]] : layer.symbol;
    const point = feature.geometry.type.endsWith("Point");
    const thin = layer.name === "turbines" || (isCables(layer) && layer.name !== "export_cables");
    return {
      color: symbol.colour,
      weight: symbol.width * (thin ? thinning : 1),
      dashArray: symbol.dashed || facts.open ? "6 6" : null,
      fillColor: symbol.fill,
      fillOpacity: point ? 1 : symbol.opacity,
      radius: (symbol.size / 2) * (thin ? thinning : 1),
    };
  }

  function label(text, position, symbol, className) {
    const html = element("span", "", text);
    const icon = L.divIcon({ html, className, iconSize: null, iconAnchor: [-symbol.size / 2 - 3, 17] });
    return L.marker(position, { icon, pane: "labels", interactive: false, keyboard: false });
  }

  function drawLayer(layer, index) {
    const { symbol } = layer;
    const pane = layer.name;
    const group = L.featureGroup();
    map.createPane(pane).style.zIndex = 410 + index;
    const pointToLayer = (feature, position) => {
      const { title } = feature.properties;
      if (title && (symbol.labelled || layer.name === "turbines")) {
        group.addLayer(label(title, position, symbol, symbol.labelled ? "name" : "name minor"));
      }
      if (symbol.marker === "circle") return L.circleMarker(position, { pane });
      const icon = L.divIcon({ html: svg(symbol, 0), className: "mark", iconSize: symbol.size });
      return L.marker(position, { icon, pane });
    };
    const shapes = L.geoJSON(layer.features, {
      pane, pointToLayer, style: (feature) => style(layer, feature),
      smoothFactor: layer.dimension === 1 ? 0.8 : 0.25, // or a straight line wobbles by a pixel
      interactive: !["land", "boundary"].includes(layer.name),
    });
    const parts = [shapes];
    if (layer.dimension === 1) {
      // A thin line is hard to point at, so a wide unseen one lies under it.
      parts.unshift(L.geoJSON(layer.features, {
        pane, style: { weight: 12, opacity: 0, className: "reach" },
        filter: (feature) => feature.geometry.type.endsWith("LineString"),
      }));
    }
    for (const part of parts) {
      part.eachLayer((shape) => {
        const facts = () => describe(layer, shape.feature.properties);
        shape.bindTooltip(facts, { sticky: true, opacity: 1 }).bindPopup(facts);
      });
      group.addLayer(part);
    }
    drawn.set(layer, { group, shapes });
    if (symbol.shown) group.addTo(map);
    return group;
  }

  function restyle() {
    const metres = (EARTH_M * Math.cos((map.getCenter().lat * Math.PI) / 180)) / 256;
    const spacing = (data.spacing_m * 2 ** map.getZoom()) / metres;
    thinning = Math.min(1.25, Math.max(0.45, spacing / 32));
    map.getContainer().classList.toggle("close", spacing >= LABEL_SPACING_PX);
    for (const [layer, { shapes }] of drawn) {
      if (isCables(layer) || layer.name === "turbines") shapes.resetStyle();
    }
  }

  function drawBackground(switches) {
    if (data.tiles) {
      const options = { attribution: data.tiles.credit, maxZoom: 20, maxNativeZoom: 18 };
      switches.push(["Background", L.tileLayer(data.tiles.url, options).addTo(map)]);
    }
    if (data.relief) {
      const pictures = data.relief.pictures.map(({ url, bounds }) => L.imageOverlay(url, bounds));
      const symbol = { label: "Bathymetry", colour: "none", width: 0, opacity: 1 };
      const name = entry({ ...symbol, fill: data.relief.ramp[2] }, 2).outerHTML;
      switches.push([name, L.layerGroup(pictures).addTo(map)]);
    }
  }

  function cableKeys() {
    const shown = data.layers.filter((l) => isCables(l) && map.hasLayer(drawn.get(l).group));
    const groups = new Map();
    for (const layer of shown.reverse()) {
      const by = colouring in layer.colourings ? colouring : BY_SIZE;
      const { title, symbols } = layer.colourings[by];
      const keys = groups.get(title) ?? new Map();
      symbols.forEach((symbol) => keys.set(symbol.label, symbol));
      if (layer.features.some((f) => f.properties.open)) keys.set(null, data.normally_open);
      groups.set(title, keys);
    }
    return [...groups].flatMap(([title, keys]) =>
      [element("h3", "", title), ...[...keys.values()].map((symbol) => entry(symbol, 1))]);
  }

  function drawLegend() {
    const keys = element("div", "keys");
    const legend = element("div", "legend", keys);
    const refresh = () => keys.replaceChildren(...cableKeys());
    const names = new Set(data.layers.flatMap((layer) => Object.keys(layer.colourings)));
    if (names.size > 1) {
      const choice = buttons([...names].map((name) => [name, name]), (value, pressed) => {
        colouring = value;
        for (const button of choice.children) button.ariaPressed = String(button === pressed);
        restyle();
        refresh();
      });
      choice.firstChild.ariaPressed = "true";
      legend.prepend(choice);
    }
    if (data.relief) {
      const ramp = element("div", "ramp");
      ramp.style.background = `linear-gradient(to right, ${data.relief.ramp})`;
      const ticks = [0, 0.5, 1].map((x) => element("span", "", `${x * data.relief.deepest_m} m`));
      legend.append(element("h3", "", "Water depth"), ramp, element("div", "ticks", ...ticks));
    }
    refresh();
    map.on("overlayadd overlayremove", refresh);
    if (legend.textContent) control("bottomright", legend);
  }

  function show(bounds, animate) {
    const legends = map.getSize().x > 900 ? 220 : 48;
    map.fitBounds(bounds, { paddingTopLeft: [48, 48], paddingBottomRight: [legends, 48], animate });
  }

  map.invalidateSize();
  show(data.views[0][1], false);
  map.attributionControl.setPrefix("Leaflet");
  Object.assign(map.createPane("labels").style, { zIndex: 590, pointerEvents: "none" });

  const switches = [];
  drawBackground(switches);
  data.layers.forEach((layer, index) =>
    switches.push([entry(layer.symbol, layer.dimension).outerHTML, drawLayer(layer, index)]));
  const roomy = map.getSize().x > 700 && map.getSize().y > 20 * switches.length + 380;
  const layerControl = L.control.layers(null, null, { collapsed: !roomy, autoZIndex: false });
  switches.reverse().forEach(([name, layer]) => layerControl.addOverlay(layer, name));
  layerControl.addTo(map);
  drawLegend();
  L.control.scale({ imperial: false, maxWidth: 160 }).addTo(map);
  if (data.views.length > 1) control("topleft", buttons(data.views, (bounds) => show(bounds)));
  map.on("zoomend", restyle);
  restyle();
}

// Folium's popups, which a user may add to the map, call jQuery for this one thing.
window.$ ??= (html) => document.createRange().createContextualFragment(html).children;
