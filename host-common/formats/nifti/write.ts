// NIfTI-1 in one file. Vectors keep their LPS components under intent 1007, as ITK writes them.
import { axisStep, RAS_TO_LPS } from "../../axes.js";
import { column, determinant, dot, fromColumns, scaled, times, triple } from "../../vectors.js";
import { marksFor } from "../marks.js";
import { lostUnknownSpacing, type Writer } from "../plan.js";
import { quaternionOf } from "../quaternion.js";
import { AT, HEADER_BYTES, startHeader } from "./common.js";

const VECTOR_INTENT = 1007;
const MILLIMETRES = 2;
const SCANNER_SPACE = 1;

export const writer: Writer = {
  keepsRescale: true,
  plan({ path, info, unit }) {
    const { frames, components, rescale } = info;
    const outer = components > 1 ? [frames, components] : frames > 1 ? [frames] : [];
    const header = startHeader(path, "NIfTI-1", info, outer, HEADER_BYTES + 4);
    const toRas = (vector: readonly number[]) => times(RAS_TO_LPS, vector);
    const handedness = Math.sign(determinant(info.direction));
    const axes = triple((j) => scaled(toRas(column(info.direction, j)), j === 2 ? handedness : 1));
    const orthogonal = axes.every((axis, j) => Math.abs(dot(axis, axes[(j + 1) % 3])) < 1e-4);
    const origin = toRas(info.origin);
    header.shorts(68, components > 1 ? VECTOR_INTENT : 0);
    header.floats(AT.pixdim, handedness);
    header.floats(AT.voxOffset, header.bytes.length, rescale?.slope ?? 1, rescale?.intercept ?? 0);
    header.bytes[123] = info.spacing.some((step) => step !== null) ? MILLIMETRES : 0;
    header.text(AT.descrip, marksFor(info, unit));
    header.shorts(252, orthogonal ? SCANNER_SPACE : 0, SCANNER_SPACE);
    if (orthogonal) header.floats(256, ...quaternionOf(fromColumns(axes)), ...origin);
    for (let i = 0; i < 3; i++) header.floats(280 + 16 * i, ...triple((j) => toRas(axisStep(info, j))[i]), origin[i]);
    header.text(344, "n+1");
    const gzip = /\.gz$/i.test(path) ? "everything" : undefined;
    return { header: header.bytes, planar: true, gzip, lost: [lostUnknownSpacing(info)] };
  },
};
