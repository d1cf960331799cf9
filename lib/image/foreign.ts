import { startsWith } from "../bytes.ts";
import { SectileError } from "../errors.ts";

const BIO_FORMATS = "Convert it to OME-TIFF with QuPath, or with bioformats2raw and raw2ometiff.";
const OPENSLIDE =
  "Convert it with `vips tiffsave SLIDE slide.tif --tile --pyramid --bigtiff`, or to OME-TIFF with QuPath.";

interface Foreign {
  name: string;
  extension: string;
  remedy: string;
  signature?: [text: string, at?: number];
  /** In the description, make or software of a TIFF. */
  inTiff?: RegExp;
}

/** Several of these are a TIFF or a JPEG on the outside, and would be read as their thumbnail. */
const FOREIGN: Foreign[] = [
  { name: "Zeiss CZI", extension: "czi", remedy: BIO_FORMATS, signature: ["ZISRAWFILE"] },
  {
    name: "Hamamatsu NDPI",
    extension: "ndpi|vms|vmu",
    remedy: OPENSLIDE,
    inTiff: /^Hamamatsu$|NDP\.scan/m,
  },
  { name: "3DHISTECH MIRAX", extension: "mrxs", remedy: OPENSLIDE },
  {
    name: "Leica SCN",
    extension: "scn",
    remedy: OPENSLIDE,
    inTiff: /leica-microsystems\.com\/scn/,
  },
  { name: "Leica LIF", extension: "lif", remedy: BIO_FORMATS },
  {
    name: "Olympus",
    extension: "vsi|oir|oib",
    remedy: BIO_FORMATS,
    signature: ["OLYMPUSRAWFORMAT"],
  },
  { name: "Nikon ND2", extension: "nd2", remedy: BIO_FORMATS, signature: ["\xda\xce\xbe\x0a"] },
  { name: "Ventana BIF", extension: "bif", remedy: OPENSLIDE },
  { name: "Akoya QPTIFF", extension: "qptiff", remedy: BIO_FORMATS, inTiff: /PerkinElmer-QPI/ },
  {
    name: "Philips",
    extension: "isyntax",
    remedy: "Convert it with isyntax2raw and raw2ometiff, or its TIFF with libvips.",
    inTiff: /DPUfsImport/,
  },
  { name: "Imaris", extension: "ims", remedy: BIO_FORMATS },
  { name: "DICOM", extension: "dcm", remedy: BIO_FORMATS, signature: ["DICM", 128] },
];

export const FOREIGN_NAME = new RegExp(
  `\\.(${FOREIGN.map(({ extension }) => extension).join("|")})$`,
  "i",
);

/** Refuses another vendor's slide by name. `tiffText` is given once a TIFF's tags are known. */
export function refuseForeign(location: string, head: Uint8Array, tiffText = ""): void {
  const found = FOREIGN.find(({ extension, signature, inTiff }) =>
    new RegExp(`\\.(${extension})$`, "i").test(location) ||
    (signature && startsWith(head, ...signature)) || inTiff?.test(tiffText)
  );
  if (found) {
    throw new SectileError(
      location,
      `this is a ${found.name} slide, which Sectile does not read. ${found.remedy}`,
    );
  }
}
