// The lattice as an Abaqus model whose every node is moved as measured. Numbers are those of BoneDVC's tables.
import { ElementFlag } from "../../../../assembly/dvc/contract.js";
import type { Engine } from "../../../engine/engine.js";
import { documentFile, type Field } from "../document.js";
import { corners, displacements, numbering, positions } from "../lattice-numbers.js";
import { elementCounts, type NodalMap, nodeCounts, tableOrder } from "../nodal-map.js";
import type { ResultFile } from "../result-file.js";
import { listed } from "../tables.js";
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

function elementSets(map: NodalMap, flags: ArrayLike<number>): string {
  const order = tableOrder(elementCounts(map));
  let text = "";
  for (const [set, flag] of Object.entries(SETS)) {
    const ids = order.map((element, row) => (flags[element] === flag ? row + 1 : 0)).filter(Boolean);
    if (ids.length > 0) text += `*ELSET, ELSET=${set}\n`;
    for (let at = 0; at < ids.length; at += IDS_A_LINE) text += `${ids.subarray(at, at + IDS_A_LINE).join(", ")}\n`;
  }
  return text;
}

/** `flags` has an ElementFlag for each element, x fastest. */
export function abaqusFile(engine: Engine, map: NodalMap, flags: ArrayLike<number>): ResultFile {
  const [nodes, elements] = [nodeCounts(map), elementCounts(map)];
  const node: Field = [numbering(nodes), 0];
  const prescribed = displacements(map).flatMap((u, axis): Field[] => [
    node,
    `, ${axis + 1}, ${axis + 1}, `,
    [u, 12],
    "\n",
  ]);
  return documentFile(engine, NAME, (to) => {
    to.text(`${HEADING}*NODE, NSET=ALL_NODES\n`);
    to.table(nodes, [node, ...listed(positions(map.ticksMicrons), ", ", 6), "\n"]);
    to.text("*ELEMENT, TYPE=C3D8, ELSET=ALL_ELEMENTS\n");
    to.table(elements, [[numbering(elements), 0], ...listed(corners(map, "right-handed"), ", ", 0), "\n"]);
    to.text(`${elementSets(map, flags)}${MODEL}*BOUNDARY\n`);
    to.table(nodes, prescribed).text(ENDING);
  });
}
