// The lattice as an Abaqus model whose every node is moved as measured. Numbers are those of BoneDVC's tables.
import { ElementFlag } from "../../../../assembly/dvc/contract.js";
import { cornerOffsets, elementCounts, firstNodeOf, type NodalMap, nodeCounts, tableOrder } from "../nodal-map.js";
import { type ResultFile, tableFile, textFile } from "../result-file.js";
import { positionText } from "../tables.js";
import { EXPORT_FILES } from "./names.js";

const [NAME] = EXPORT_FILES.abaqus;
const SETS = { MEASURED: ElementFlag.Measured, EXTRAPOLATED: ElementFlag.Extrapolated, FAILED: ElementFlag.Failed };
/** Abaqus reads at most 16 entries from a line. */
const IDS_A_LINE = 12;
const HEADING = "*HEADING\nDisplacements measured by voxwarp, in millimetres\n";
const MODEL = `** Every node is prescribed, so strain doesn't depend on this material. Stress does.
*SOLID SECTION, ELSET=ALL_ELEMENTS, MATERIAL=PLACEHOLDER
*MATERIAL, NAME=PLACEHOLDER
*ELASTIC
1000., 0.3
*STEP, NAME=MEASURED_DISPLACEMENTS
*STATIC
`;
const ENDING = "*OUTPUT, FIELD\n*NODE OUTPUT\nU\n*ELEMENT OUTPUT\nE\n*END STEP\n";

/** The lines of *BOUNDARY that prescribe one node's displacement. */
export function boundaryLines(node: string | number, components: readonly string[]): string {
  return components.map((value, axis) => `${node}, ${axis + 1}, ${axis + 1}, ${value}\n`).join("");
}

/** `flags` has an ElementFlag for each element, x fastest. */
export function abaqusFile(map: NodalMap, flags: ArrayLike<number>): ResultFile {
  const counts = nodeCounts(map);
  const [nodes, elements] = [tableOrder(counts), tableOrder(elementCounts(map))];
  const position = positionText(map, (microns) => `, ${(microns / 1000).toFixed(6)}`);
  const corners = cornerOffsets(counts, "right-handed");
  const sets = Object.entries(SETS).flatMap(([set, flag]) => {
    const ids = elements.map((element, row) => (flags[element] === flag ? row + 1 : 0)).filter(Boolean);
    const line = (row: number) => `${ids.subarray(row * IDS_A_LINE, (row + 1) * IDS_A_LINE).join(", ")}\n`;
    return ids.length > 0 ? [tableFile(NAME, `*ELSET, ELSET=${set}\n`, Math.ceil(ids.length / IDS_A_LINE), line)] : [];
  });
  const parts = [
    tableFile(NAME, `${HEADING}*NODE, NSET=ALL_NODES\n`, nodes.length, (row) => `${row + 1}${position(nodes[row])}\n`),
    tableFile(NAME, "*ELEMENT, TYPE=C3D8, ELSET=ALL_ELEMENTS\n", elements.length, (row) => {
      const first = 1 + firstNodeOf(counts, row);
      return `${row + 1}, ${corners.map((offset) => first + offset).join(", ")}\n`;
    }),
    ...sets,
    tableFile(NAME, `${MODEL}*BOUNDARY\n`, nodes.length, (row) =>
      boundaryLines(
        row + 1,
        [0, 1, 2].map((axis) => (map.displacementsMicrons[3 * nodes[row] + axis] / 1000).toFixed(12)),
      ),
    ),
    textFile(NAME, ENDING),
  ];
  return {
    name: NAME,
    async write(sink): Promise<void> {
      for (const part of parts) await part.write(sink);
    },
  };
}
