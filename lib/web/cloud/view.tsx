import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { fetchResult, save } from "../client.ts";
import { change, useLoaded, useSize } from "../hooks.ts";
import type { Model, Results } from "../model.ts";
import { Choice, formatted, Problem, Slider, Waiting } from "../parts.tsx";
import type { CloudRegion } from "./scene.ts";

const EYES = { Oblique: "-1.35_1.05_1.05", Top: "0_-0.01_2.4", Side: "-2_0_0", Front: "0_2_0" };

function Cloud(
  { model, results, kinds }: { model: Model; results: Results; kinds: string[] },
): VNode {
  const { address, picked } = model;
  const { job, prefix, manifest } = results;
  const canvas = useRef<HTMLCanvasElement>(null);
  const [width, height] = useSize(canvas);
  const kind = kinds.find((name) => name === address.cloud) ?? kinds[0];
  const size = Number(address.dot ?? 2);
  const created = useLoaded(async () => {
    const { CloudScene } = await import("./scene.ts");
    return new CloudScene(
      canvas.current!,
      manifest.atlas.shape!,
      (eye) => change({ eye: eye.map((n) => n.toFixed(3)).join("_") }),
    );
  }, [manifest.atlas.shape]);
  const cloud = useLoaded<CloudRegion[]>(
    async () =>
      await (await fetchResult(job, `whole_series_meshview/${prefix}${kind}_meshview.json`)).json(),
    [job, prefix, kind],
  );
  const hasVolume = model.series.value?.atlas.hasVolume;
  const volume = useLoaded(() => hasVolume ? model.volume() : undefined, [hasVolume, model.query]);
  const scene = created.value;
  useEffect(() => () => scene?.dispose(), [scene]);
  useEffect(() => void (width && scene?.resize(width, height)), [scene, width, height]);
  useEffect(() => scene?.lookFrom((address.eye ?? EYES.Oblique).split("_").map(Number)), [
    scene,
    address.eye,
  ]);
  useEffect(() => scene?.setPointSize(size), [scene, size]);
  useEffect(() => cloud.value && scene?.showPoints(cloud.value, picked), [
    scene,
    cloud.value,
    picked,
  ]);
  useEffect(() => volume.value && scene?.showBrain(volume.value), [scene, volume.value]);
  useEffect(() => volume.value && scene?.showPicked(volume.value, picked), [
    scene,
    volume.value,
    picked,
  ]);
  const count = cloud.value?.reduce((sum, { triplets }) => sum + triplets.length / 3, 0);
  return (
    <div class="cloud" aria-busy={cloud.loading || volume.loading || model.series.loading}>
      <canvas
        ref={canvas}
        tabIndex={0}
        role="img"
        aria-label="Point cloud. Shift and the arrow keys turn it."
      />
      <aside>
        <Problem
          error={created.error
            ? "This browser cannot draw in 3D."
            : cloud.error ?? volume.error ?? model.series.error}
        />
        <Choice
          label="Points"
          value={kind}
          options={kinds.map((name) => [name, name === "objects" ? "Objects" : "Labelled pixels"])}
          onChange={(name) => change({ cloud: name })}
        />
        {cloud.loading ? <Waiting /> : (
          <p class="soft">
            {formatted(count)} points{kind === "pixels" && manifest.pixelStep > 1 &&
              `: one pixel in ${manifest.pixelStep}`}
          </p>
        )}
        <Slider
          label="Point size"
          value={2 * size - 2}
          max={10}
          onChange={(value) => change({ dot: String(1 + value / 2) })}
        />
        <h3>View</h3>
        <div class="files">
          {Object.entries(EYES).map(([name, eye]) => (
            <button
              key={name}
              type="button"
              onClick={() => change({ eye })}
            >
              {name}
            </button>
          ))}
        </div>
        <p class="soft">Drag to turn, scroll to zoom.</p>
        <button
          type="button"
          onClick={() =>
            canvas.current!.toBlob((png) => save(URL.createObjectURL(png!), "cloud.png"))}
        >
          Save picture
        </button>
      </aside>
    </div>
  );
}

export function CloudView({ model, results }: { model: Model; results: Results }): VNode {
  const { manifest, prefix } = results;
  const kinds = ["objects", "pixels"].filter((kind) =>
    manifest.files.includes(`whole_series_meshview/${prefix}${kind}_meshview.json`)
  );
  if (!kinds.length || !manifest.atlas.shape) {
    return <p class="waiting">This job has no point clouds to show.</p>;
  }
  return <Cloud model={model} results={results} kinds={kinds} />;
}
