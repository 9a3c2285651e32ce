// The lattice with all its fields, as a VTK unstructured grid. Points and cells come in the order of BoneDVC's tables.
import { base64 } from "../../../text/base64.js";
import { type ByteSink, viewBytes } from "../../../volume.js";
import type { Analysis, Column } from "../analysis.js";
import { cornerOffsets, elementCounts, firstNodeOf, nodeCounts, tableOrder } from "../nodal-map.js";
import type { ResultFile } from "../result-file.js";
import { VTU_NAME } from "./names.js";

const HEXAHEDRON = 12;
const PIECE_BYTES = 3 << 18;
/** Columns that make up a vector. */
const VECTORS = { displacement: ["ux", "uy", "uz"], sd_displacement: ["sd_ux", "sd_uy", "sd_uz"] };
const POSITION = ["x", "y", "z"];
const encoder = new TextEncoder();

type Values = Float32Array | Float64Array | Int32Array | Uint8Array;
type Columns = Readonly<Record<string, Column>>;

function interleave<T extends Values>(into: T, columns: readonly Column[], order: Uint32Array): T {
  const count = columns.length;
  for (let c = 0; c < count; c++) {
    const { data, offset, stride, scale } = columns[c];
    for (let i = 0; i < order.length; i++) into[i * count + c] = data[offset + order[i] * stride] * scale;
  }
  return into;
}

function counting(length: number, step: number): Int32Array {
  const values = new Int32Array(length);
  for (let i = 0; i < length; i++) values[i] = step * (i + 1);
  return values;
}

function typeName(values: Values): string {
  if (values instanceof Float32Array) return "Float32";
  return values instanceof Float64Array ? "Float64" : values instanceof Int32Array ? "Int32" : "UInt8";
}

/** An array is its length in bytes, then its bytes, as one run of base64. */
async function writeArray(sink: ByteSink, name: string, values: Values, components = 1): Promise<void> {
  const shape = components > 1 ? ` NumberOfComponents="${components}"` : "";
  await sink.write(encoder.encode(`<DataArray type="${typeName(values)}" Name="${name}"${shape} format="binary">`));
  const bytes = new Uint8Array(4 + values.byteLength);
  new DataView(bytes.buffer).setUint32(0, values.byteLength, true);
  bytes.set(viewBytes(values), 4);
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) await sink.write(base64(bytes.subarray(at, at + PIECE_BYTES)));
  await sink.write(encoder.encode("</DataArray>\n"));
}

async function writeFields(sink: ByteSink, counter: string, columns: Columns, order: Uint32Array): Promise<void> {
  const inVectors = [...POSITION, ...Object.values(VECTORS).flat()];
  const scalars = Object.keys(columns).filter((name) => !inVectors.includes(name));
  await writeArray(sink, counter, counting(order.length, 1));
  for (const [name, parts] of [...Object.entries(VECTORS), ...scalars.map((name) => [name, [name]] as const)]) {
    if (!(parts[0] in columns)) continue;
    const values = new Float32Array(parts.length * order.length);
    const chosen = parts.map((part) => columns[part]);
    await writeArray(sink, name, interleave(values, chosen, order), parts.length);
  }
}

export function vtuFile({ map, nodes, elements }: Analysis): ResultFile {
  return {
    name: VTU_NAME,
    async write(sink): Promise<void> {
      const text = (line: string) => sink.write(encoder.encode(`${line}\n`));
      const counts = nodeCounts(map);
      const [points, cells] = [tableOrder(counts), tableOrder(elementCounts(map))];
      const corners = cornerOffsets(counts, "right-handed");
      const connectivity = new Int32Array(8 * cells.length);
      for (let cell = 0; cell < cells.length; cell++) {
        const first = firstNodeOf(counts, cell);
        for (let corner = 0; corner < 8; corner++) connectivity[8 * cell + corner] = first + corners[corner];
      }
      await text(`<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian">
<UnstructuredGrid>
<Piece NumberOfPoints="${points.length}" NumberOfCells="${cells.length}">
<Points>`);
      const places = interleave(new Float64Array(3 * points.length), [nodes.x, nodes.y, nodes.z], points);
      await writeArray(sink, "Points", places, 3);
      await text("</Points>\n<Cells>");
      await writeArray(sink, "connectivity", connectivity);
      await writeArray(sink, "offsets", counting(cells.length, 8));
      await writeArray(sink, "types", new Uint8Array(cells.length).fill(HEXAHEDRON));
      await text('</Cells>\n<PointData Vectors="displacement">');
      await writeFields(sink, "node", nodes, points);
      await text('</PointData>\n<CellData Scalars="strain_e3">');
      await writeFields(sink, "element", elements, cells);
      await text("</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>");
    },
  };
}
