// The face of a ball. It bears the species' name, so that no picture depends on its colours.

import { h } from "../dom.js";
import { splitIon } from "../notation.js";
import { isDark, VACANCY } from "./palette.js";

const INK = "#15232d";
const FONT = "Helvetica, Arial, sans-serif";

/**
 * A square canvas that the ball fills. `wedges` are {name, colour, share}: one for an atom, and
 * several for a mixed site. A vacancy is flat, with a dashed rim. A `spin` of 1 or -1 adds an arrow,
 * and a `tone` from -1 to 1 darkens or bleaches the whole.
 */
export function paintBall(wedges, { size = 256, named = true, charged = false, spin = 0, tone = 0 } = {}) {
  const canvas = h("canvas", { width: size, height: size });
  const pen = canvas.getContext("2d");
  pen.setTransform(size / 2, 0, 0, size / 2, size / 2, size / 2);
  const total = wedges.reduce((sum, wedge) => sum + wedge.share, 0) || 1;
  let end = Math.PI / 2;
  const arcs = wedges.map(({ share }) => [end, (end += (2 * Math.PI * share) / total)]);
  pen.strokeStyle = INK;

  wedges.forEach(({ colour }, i) => {
    pen.beginPath();
    pen.moveTo(0, 0);
    pen.arc(0, 0, 1.5, ...arcs[i]);
    pen.closePath();
    pen.fillStyle = colour;
    pen.fill();
    pen.lineWidth = 0.035;
    if (wedges.length > 1) pen.stroke();
  });

  const vacant = wedges.length === 1 && wedges[0].name === VACANCY;
  if (!vacant) shade(pen);
  pen.beginPath();
  pen.arc(0, 0, 1.1, 0, 2 * Math.PI);
  pen.lineWidth = vacant ? 0.52 : 0.32;
  pen.setLineDash(vacant ? [0.4, 0.29] : []);
  pen.stroke();

  if (spin) {
    spinArrow(pen, wedges[0].colour, spin, named ? 0.44 : 0);
    if (named) label(pen, wedges[0], [-0.26, 0], 1, charged);
  } else if (named && wedges.length === 1) label(pen, wedges[0], [0, 0], 1.5, charged);
  else if (named) {
    wedges.forEach((wedge, i) => {
      const middle = (arcs[i][0] + arcs[i][1]) / 2;
      const at = [0.48 * Math.cos(middle), 0.48 * Math.sin(middle)];
      if (wedge.share / total >= 0.19) label(pen, wedge, at, wedges.length > 2 ? 0.64 : 0.8, charged);
    });
  }
  pen.fillStyle = tone > 0 ? `rgb(255 255 255 / ${tone})` : `rgb(21 35 45 / ${-tone})`;
  pen.fillRect(-1, -1, 2, 2);
  return canvas;
}

/** A small ball to stand beside a name. */
export function swatch(name, colour, { spin, tone } = {}) {
  const canvas = paintBall([{ name, colour, share: 1 }], { size: 40, named: false, spin, tone });
  canvas.className = "swatch";
  canvas.setAttribute("aria-hidden", "true");
  return canvas;
}

function shade(pen) {
  const light = pen.createRadialGradient(-0.35, -0.4, 0, -0.1, -0.12, 1.2);
  light.addColorStop(0, "rgb(255 255 255 / 0.55)");
  light.addColorStop(0.5, "rgb(255 255 255 / 0.04)");
  light.addColorStop(0.62, "rgb(0 0 0 / 0.02)");
  light.addColorStop(1, "rgb(0 0 0 / 0.36)");
  pen.fillStyle = light;
  pen.fillRect(-1, -1, 2, 2);
}

function spinArrow(pen, colour, spin, x) {
  const half = [[0, -0.68], [0.3, -0.12], [0.09, -0.12], [0.09, 0.62]];
  const outline = [...half, ...half.map(([across, up]) => [-across, up]).reverse()];
  pen.beginPath();
  for (const [across, up] of outline) pen.lineTo(x + across, spin * up);
  pen.fillStyle = isDark(colour) ? "#ffffff" : INK;
  pen.fill();
}

function label(pen, { name, colour }, [x, y], width, charged) {
  const text = name === VACANCY ? "□" : charged ? name : splitIon(name)[0];
  pen.save();
  pen.font = `bold 100px ${FONT}`;
  const factor = width / Math.max(pen.measureText(text).width * 1.08, 145);
  pen.translate(x, y);
  pen.scale(factor, factor);
  pen.fillStyle = isDark(colour) ? "#ffffff" : INK;
  pen.textAlign = "center";
  if (name === VACANCY) {
    pen.setLineDash([]);
    pen.lineWidth = 9;
    pen.strokeRect(-28, -28, 56, 56);
  } else pen.fillText(text, 0, 35);
  pen.restore();
}
