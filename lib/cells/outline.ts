/** A cell's outline along its pixels' edges, as polygons that are valid by the OGC's rules. */

export type Point = [x: number, y: number];
/** Closed rings: the outer one, and then its holes. */
export type Polygon = Point[][];

const ROWS = 2 ** 21;

/** From each corner, where the outline goes on to. The cell is on its right, with y down. */
function edgesOf(runs: ArrayLike<number>): Map<number, number[]> {
  const edges = new Map<number, number[]>();
  const add = (from: number, to: number): void => {
    // The edge between two of the cell's pixels comes once each way.
    const back = edges.get(to) ?? [];
    if (back.includes(from)) back.splice(back.indexOf(from), 1);
    else edges.get(from)?.push(to) ?? edges.set(from, [to]);
  };
  for (let at = 0; at < runs.length; at += 3) {
    const [first, end] = [runs[at + 1] * ROWS + runs[at], runs[at + 2] * ROWS + runs[at]];
    add(first + 1, first);
    add(end, end + 1);
    for (let corner = first; corner < end; corner += ROWS) {
      add(corner, corner + ROWS);
      add(corner + ROWS + 1, corner + 1);
    }
  }
  return edges;
}

const RIGHT_TURN = new Map([[ROWS, 1], [1, -ROWS], [-ROWS, -1], [-1, ROWS]]);

/** Turning right parts pixels that touch at a corner, and a ring that comes back to one is split there. */
function loopsOf(edges: Map<number, number[]>): number[][] {
  const loops: number[][] = [];
  for (const [start, leaving] of edges) {
    // Every outline has a corner with one way on, where it can be closed without a choice.
    if (leaving.length !== 1) continue;
    const [path, places] = [[start], new Map([[start, 0]])];
    for (let corner = start, heading = 0; !heading || corner !== start;) {
      const ways = edges.get(corner)!;
      const [next] = ways.splice(Math.max(0, ways.indexOf(corner + RIGHT_TURN.get(heading)!)), 1);
      [heading, corner] = [next - corner, next];
      const earlier = places.get(corner);
      if (earlier === undefined) places.set(corner, path.push(corner) - 1);
      else {
        const rest = path.splice(earlier + 1);
        for (const passed of rest) places.delete(passed);
        loops.push([corner, ...rest]);
      }
    }
  }
  return loops;
}

function ringOf(loop: number[]): Point[] {
  const turns = loop.filter((corner, i) =>
    corner - loop.at(i - 1)! !== loop[(i + 1) % loop.length] - corner
  );
  return [...turns, turns[0]].map((corner) => [Math.floor(corner / ROWS), corner % ROWS]);
}

/** Negative for a hole. */
function areaOf(ring: Point[]): number {
  return ring.reduce((sum, [x, y], i) => i ? sum + x * (y - ring[i - 1][1]) : 0, 0);
}

/** Whether the ring goes round the middle of the first upright step of `hole`, which is on no other ring. */
function holds(ring: Point[], hole: Point[]): boolean {
  const i = hole.findIndex(([x], k) => x === hole[k + 1][0]);
  const [x, y] = [hole[i][0], Math.min(hole[i][1], hole[i + 1][1]) + 0.5];
  return ring.filter((point, k) => k && point[0] < x && point[1] < y !== ring[k - 1][1] < y)
        .length % 2 === 1;
}

/** `runs` has each run's row, start and end. */
export function outlineOf(runs: ArrayLike<number>): Polygon[] {
  const rings = loopsOf(edgesOf(runs)).map(ringOf);
  if (rings.length === 1) return [rings];
  const polygons = rings.filter((ring) => areaOf(ring) > 0).sort((a, b) => areaOf(a) - areaOf(b))
    .map((ring) => [ring]);
  for (const hole of rings.filter((ring) => areaOf(ring) < 0)) {
    polygons.find(([outer]) => holds(outer, hole))!.push(hole);
  }
  return polygons;
}
