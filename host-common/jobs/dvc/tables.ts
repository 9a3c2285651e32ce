// BoneDVC's eight tables, in its exact layout: users' scripts and ANSYS decks read them.
import { StrainSlot } from "../../../assembly/field/lattice-contract.js";
import type { Engine } from "../../engine/engine.js";
import type { Vector3 } from "../../volume.js";
import { documentFile, type Field, type Numbers } from "./document.js";
import { corners, displacements, numbering, numbersOf, positions } from "./lattice-numbers.js";
import { elementCounts, type NodalMap, nodeCounts } from "./nodal-map.js";
import type { ResultFile } from "./result-file.js";
import type { LatticeStrain } from "./strain.js";

export const MAP_NAME = "output_map.txt";
export const TABLE_NAMES = [
  MAP_NAME,
  "nodes.txt",
  "disp.txt",
  "elements.txt",
  "results_elements.txt",
  "results_elements_xyz.txt",
  "results.txt",
  "results_xyz.txt",
];
const MAP_HEADER = ["Node", "x [um]", "y [um]", "z [um]", "u [um]", "v [um]", "w [um]"];
const NODAL_TITLE = " PRINT EPEL NODAL SOLUTION PER NODE\n    NODE       ";
const PRINCIPAL_HEADER = `${NODAL_TITLE}EPEL1          EPEL2          EPEL3          EPELINT        EPELEQV \n`;
const COMPONENT_HEADER = `${NODAL_TITLE}EPELX          EPELY          EPELZ          EPELXY         EPELYZ         EPELXZ  \n`;

/** Each of the numbers after `gap`, as C's %WIDTH.DECIMALSf. */
export function listed(all: readonly Numbers[], gap: string, decimals: number, width = 0): Field[] {
  return all.flatMap((numbers) => [gap, [numbers, decimals, width]]);
}

function table(engine: Engine, name: string, header: string, counts: Vector3, row: readonly Field[]): ResultFile {
  return documentFile(engine, name, (document) => document.text(header).table(counts, row));
}

export function mapTable(engine: Engine, map: NodalMap): ResultFile {
  const nodes = nodeCounts(map);
  return table(engine, MAP_NAME, `${MAP_HEADER.map((name) => name.padStart(12)).join(" ")}\r\n`, nodes, [
    [numbering(nodes), 0, 12],
    ...listed(positions(map.ticksMicrons, 1), " ", 3, 12),
    ...listed(displacements(map, 1), " ", 8, 12),
    "\r\n",
  ]);
}

/** The seven tables that follow from a map. */
export function derivedTables(engine: Engine, map: NodalMap, strain: LatticeStrain): ResultFile[] {
  const [nodes, elements] = [nodeCounts(map), elementCounts(map)];
  const node: Field = [numbering(nodes), 0];
  const prescribed = displacements(map).flatMap((u, axis): Field[] => [
    "D, ",
    node,
    `, u${"xyz"[axis]}, `,
    [u, 12],
    "\r\n",
  ]);
  const strains = (data: Float64Array, counts: Vector3, slot: number, length: number) =>
    Array.from({ length }, (_, i) => numbersOf({ data, offset: slot + i, stride: StrainSlot.Count, scale: 1 }, counts));
  function ofElements(name: string, slot: number, count: number): ResultFile {
    const values = listed(strains(strain.elements, elements, slot, count), "  ", 10, 15);
    return table(engine, name, "", elements, [[numbering(elements), 0, 9], " ", ...values, "\n"]);
  }
  function ofNodes(name: string, header: string, slot: number, count: number): ResultFile {
    const values = listed(strains(strain.nodes, nodes, slot, count), " ", 10, 14);
    return table(engine, name, header, nodes, [[numbering(nodes), 0, 8], " ", ...values, "\n"]);
  }
  return [
    table(engine, "nodes.txt", "", nodes, ["N, ", node, ...listed(positions(map.ticksMicrons), ", ", 6), "\r\n"]),
    table(engine, "disp.txt", "", nodes, prescribed),
    table(engine, "elements.txt", "", elements, ["E", ...listed(corners(map, "left-handed"), ", ", 0), " \r\n"]),
    ofElements("results_elements.txt", StrainSlot.Principal, 3),
    ofElements("results_elements_xyz.txt", StrainSlot.Components, 6),
    ofNodes("results.txt", PRINCIPAL_HEADER, StrainSlot.Principal, 5),
    ofNodes("results_xyz.txt", COMPONENT_HEADER, StrainSlot.Components, 6),
  ];
}
