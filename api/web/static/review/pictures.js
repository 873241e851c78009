// The echogram and the looping clip, and where a pointer is on each.
import { call } from "../api.js";

const COLOURS = { null: "#e69f00", true: "#56b4e9", false: "#8c959d" };
const pictures = new Map();

function fetchPicture(url) {
  if (pictures.size > 40) pictures.delete(pictures.keys().next().value);
  const load = async () => {
    const { ok, data } = await call("GET", url);
    if (!ok) throw (pictures.delete(url), new Error(data.detail));
    const image = Object.assign(new Image(), { src: data.image });
    await image.decode();
    return { ...data, image };
  };
  if (!pictures.has(url)) pictures.set(url, load());
  return pictures.get(url);
}

class View {
  constructor(id) {
    this.canvas = document.getElementById(id);
    this.pen = this.canvas.getContext("2d");
  }

  // False if another picture was asked for meanwhile.
  async load(url) {
    if (url !== this.url) this.picture = null;
    const picture = await fetchPicture((this.url = url));
    return url === this.url && Boolean((this.picture = picture));
  }

  pointer({ offsetX, offsetY }) {
    const scale = this.canvas.width / this.canvas.clientWidth;
    return [offsetX * scale, offsetY * scale];
  }

  stroke(points, colour, width, dashes = []) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width }).setLineDash(dashes);
    this.pen.beginPath();
    for (const point of points) this.pen.lineTo(...point);
    this.pen.stroke();
  }

  crosshair([x, y]) {
    for (const [across, out] of [[1, 0], [-1, 0], [0, 1], [0, -1]]) {
      this.stroke([[x + 4 * across, y + 4 * out], [x + 16 * across, y + 16 * out]], "#fff", 2);
    }
  }

  clear() {
    this.pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    Object.assign(this.pen, { fillStyle: "#fff", font: "13px sans-serif" });
    return this.picture;
  }
}

export class Echogram extends View {
  place(frame, range) {
    const { column_frames: frames, range_start_m: near, range_end_m: far } = this.picture;
    const x = (frame - frames[0] + 0.5) / (frames.at(-1) - frames[0] + 1);
    return [x * this.canvas.width, ((far - range) / (far - near)) * this.canvas.height];
  }

  moment([x, y]) {
    const { column_frames: frames, column_seconds: seconds, range_start_m: near, range_end_m: far } = this.picture;
    const column = Math.min(Math.floor((x / this.canvas.width) * frames.length), frames.length - 1);
    return { frame: frames[column], seconds: seconds[column], range_m: far - (y / this.canvas.height) * (far - near) };
  }

  draw(marks, chosen, proposals) {
    if (!this.clear()) return;
    const { image, range_start_m: near, range_end_m: far } = this.picture;
    this.pen.drawImage(image, 0, 0, this.canvas.width, this.canvas.height);
    this.pen.fillText(`${far.toFixed(1)} m`, 4, 14);
    this.pen.fillText(`${near.toFixed(1)} m`, 4, this.canvas.height - 5);
    for (const mark of marks) {
      const [colour, [x, y]] = [COLOURS[mark.is_fish], this.place(mark.frame, mark.range_m)];
      const track = (proposals[mark.proposal]?.track ?? []).map((point) => this.place(...point));
      const isFaint = proposals[mark.proposal]?.isDoubtful && !mark.is_fish;
      const [up, down] = isFaint ? "△▽" : "▲▼";
      this.stroke(track, colour, isFaint ? 1 : 3, mark.is_fish === false ? [2, 6] : [8, 4]);
      this.pen.fillStyle = colour;
      this.pen.fillText(mark.is_fish === false ? "×" : mark.direction === "up" ? up : down, x - 5, y - 7);
      if (mark === chosen) this.pen.strokeRect(x - 14, y - 22, 28, 34);
    }
  }
}

export class Clip extends View {
  tile = 0;

  metres([x, y]) {
    const { left_m, top_m, metres_per_pixel: scale } = this.picture.geometry;
    return [left_m + x * scale, top_m - y * scale];
  }

  pixel([x, y]) {
    const { left_m, top_m, metres_per_pixel: scale } = this.picture.geometry;
    return [(x - left_m) / scale, (top_m - y) / scale];
  }

  step(tiles) {
    const count = this.picture?.frames.length ?? 1;
    this.tile = (this.tile + tiles + count) % count;
  }

  draw(line) {
    if (!this.clear()) return;
    const { image, columns, frames, geometry: { width, height } } = this.picture;
    const [left, top] = [(this.tile % columns) * width, Math.floor(this.tile / columns) * height];
    this.pen.drawImage(image, left, top, width, height, 0, 0, width, height);
    this.pen.fillText(`frame ${frames[this.tile]}`, 6, 16);
    const [middle] = this.pixel([0, 0]);
    this.stroke([[middle, 0], [middle, height]], "#fff6", 1, [4, 6]);
    // The line belongs to one frame, and is faint on the others.
    const colour = line?.frame === frames[this.tile] ? "#e69f00" : "#e69f0066";
    if (line) this.stroke([this.pixel(line.start_m), this.pixel(line.end_m)], colour, 2);
  }
}
