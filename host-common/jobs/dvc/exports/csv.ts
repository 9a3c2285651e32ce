// Every quantity of the nodes and of the elements, as two tables whose rows are numbered as BoneDVC's.
import type { Engine } from "../../../engine/engine.js";
import type { Vector3 } from "../../../volume.js";
import type { Analysis, Column } from "../analysis.js";
import { type Document, documentFile, type Field, type Numbers } from "../document.js";
import { centres, numbering, numbersOf, positions } from "../lattice-numbers.js";
import { elementCounts, nodeCounts } from "../nodal-map.js";
import type { ResultFile } from "../result-file.js";
import { ELEMENTS_CSV, NODES_CSV } from "./names.js";

function addTable(
  document: Document,
  counter: string,
  counts: Vector3,
  places: readonly Numbers[],
  columns: Readonly<Record<string, Column>>,
): void {
  const headings = Object.keys(columns).map((name) => (/^(sd_)?u/.test(name) ? `${name}_mm` : name));
  const fields: Field[] = [[numbering(counts), 0]];
  for (const place of places) fields.push(",", [place, 6]);
  for (const column of Object.values(columns)) fields.push(",", [numbersOf(column, counts), column.decimals]);
  document.text(`${counter},x_mm,y_mm,z_mm,${headings.join()}\n`).table(counts, [...fields, "\n"]);
}

export function csvFiles(engine: Engine, { map, nodes, elements }: Analysis): ResultFile[] {
  return [
    documentFile(engine, NODES_CSV, (to) => addTable(to, "node", nodeCounts(map), positions(map.ticksMicrons), nodes)),
    documentFile(engine, ELEMENTS_CSV, (to) => addTable(to, "element", elementCounts(map), centres(map), elements)),
  ];
}
