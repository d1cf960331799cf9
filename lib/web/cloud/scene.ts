// @ts-types="@types/three"
import {
  BufferAttribute,
  BufferGeometry,
  Color,
  Mesh,
  PerspectiveCamera,
  Points,
  PointsMaterial,
  Scene,
  ShaderMaterial,
  Vector3,
  WebGLRenderer,
} from "three";
// @ts-types="@types/three/addons/controls/OrbitControls.js"
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import type { Grid } from "../client.ts";
import { surface, wholeBrain } from "./surface.ts";

export interface CloudRegion {
  idx: number;
  r: number;
  g: number;
  b: number;
  triplets: number[];
}

/** Clear where it faces the eye and denser at its rim, so the shape shows and hides nothing. */
function glass(colour: string, density: number): ShaderMaterial {
  return new ShaderMaterial({
    transparent: true,
    depthWrite: false,
    uniforms: {
      ink: { value: new Color(colour).convertLinearToSRGB() },
      density: { value: density },
    },
    vertexShader: `varying vec3 facing;
      void main() { facing = normalMatrix * normal; gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0); }`,
    fragmentShader: `varying vec3 facing; uniform vec3 ink; uniform float density;
      void main() { gl_FragColor = vec4(ink, density * (0.12 + pow(1.0 - abs(normalize(facing).z), 2.0))); }`,
  });
}

/** Points in a glass brain. It draws only when something changes, and all points in one call. */
export class CloudScene {
  readonly #renderer: WebGLRenderer;
  readonly #scene = new Scene();
  readonly #camera = new PerspectiveCamera(28, 1, 1, 100_000);
  readonly #controls: OrbitControls;
  readonly #points = new Points(
    new BufferGeometry(),
    new PointsMaterial({ vertexColors: true, sizeAttenuation: false, transparent: true }),
  );
  readonly #brain = new Mesh(new BufferGeometry(), glass("#7d8a9c", 0.55));
  readonly #picked = new Mesh(new BufferGeometry(), glass("#d4145a", 0.3));
  #frame = 0;

  constructor(
    canvas: HTMLCanvasElement,
    private readonly shape: readonly number[],
    onRest: (eye: number[]) => void,
  ) {
    this.#renderer = new WebGLRenderer({
      canvas,
      alpha: true,
      antialias: true,
      preserveDrawingBuffer: true,
    });
    this.#renderer.setPixelRatio(devicePixelRatio);
    this.#camera.up.set(0, 0, 1);
    this.#controls = new OrbitControls(this.#camera, canvas);
    this.#controls.target.fromArray(shape.map((size) => size / 2));
    this.#controls.listenToKeyEvents(canvas);
    this.#controls.addEventListener("change", () => this.#draw());
    this.#controls.addEventListener(
      "end",
      () =>
        onRest(
          this.#camera.position.clone().sub(this.#controls.target).divideScalar(Math.max(...shape))
            .toArray(),
        ),
    );
    this.#brain.renderOrder = this.#picked.renderOrder = 1;
    this.#scene.add(this.#points, this.#brain, this.#picked);
  }

  /** `eye` is from the centre, in lengths of the brain. */
  lookFrom(eye: number[]): void {
    this.#camera.position.copy(
      new Vector3().fromArray(eye).multiplyScalar(Math.max(...this.shape)).add(
        this.#controls.target,
      ),
    );
    this.#controls.update();
  }

  resize(width: number, height: number): void {
    this.#renderer.setSize(width, height, false);
    this.#camera.aspect = width / height;
    this.#camera.updateProjectionMatrix();
    this.#draw();
  }

  /** With regions picked, the others' points are faint. */
  showPoints(cloud: CloudRegion[], picked: Set<number>): void {
    const ordered = cloud.toSorted((a, b) => Number(picked.has(b.idx)) - Number(picked.has(a.idx)));
    const positions = new Float32Array(
      cloud.reduce((sum, { triplets }) => sum + triplets.length, 0),
    );
    const colours = new Uint32Array(positions.length / 3);
    let at = 0;
    for (const { idx, r, g, b, triplets } of ordered) {
      const faint = picked.size > 0 && !picked.has(idx);
      // Atlas colours are pale, and three.js wants them linear.
      const [red, green, blue] = (faint || !idx ? [170, 175, 185] : [r, g, b]).map((n) =>
        Math.round(225 * (n / 255) ** 2.2)
      );
      positions.set(triplets, 3 * at);
      colours.fill(
        red | green << 8 | blue << 16 | (faint ? 40 : 255) << 24,
        at,
        at += triplets.length / 3,
      );
    }
    this.#points.geometry.dispose();
    this.#points.geometry = new BufferGeometry()
      .setAttribute("position", new BufferAttribute(positions, 3))
      .setAttribute("color", new BufferAttribute(new Uint8Array(colours.buffer), 4, true));
    this.#draw();
  }

  setPointSize(size: number): void {
    this.#points.material.size = size;
    this.#draw();
  }

  showBrain(volume: Grid): void {
    this.#reshape(this.#brain, volume, wholeBrain(volume));
  }

  showPicked(volume: Grid, picked: Set<number>): void {
    this.#reshape(
      this.#picked,
      volume,
      Uint8Array.from(volume.ids, (id) => Number(picked.has(id))),
    );
  }

  dispose(): void {
    cancelAnimationFrame(this.#frame);
    this.#controls.dispose();
    this.#renderer.dispose();
  }

  #reshape(mesh: Mesh, volume: Grid, solid: Uint8Array): void {
    const { positions, triangles } = surface(volume, solid, this.shape);
    mesh.geometry.dispose();
    mesh.geometry = new BufferGeometry().setAttribute("position", new BufferAttribute(positions, 3))
      .setIndex(triangles);
    mesh.geometry.computeVertexNormals();
    this.#draw();
  }

  #draw(): void {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#renderer.render(this.#scene, this.#camera));
  }
}
