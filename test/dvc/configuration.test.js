import { expect, test } from "vitest";
import { formatStudy, parseStudy } from "../../dist/host-common/jobs/dvc/configuration.js";
import { decodeText } from "../../dist/host-common/text/decode.js";

const PLAIN = `Project = Spine
Vox_Dim = 19.5
Specimen_Spec1 = L1
VOIs_Spec1 = top, bottom
Thresh_Spec1 = 127
NSs_Spec1 = 25, 50
Iter_Spec1 = 30, 40
Specimen_Spec2 = L2
VOIs_Spec2 = whole
NSs_Spec2 = 20
Results = 1
`;
const STUDY = {
  project: "Spine",
  voxelSizeMicrons: [19.5, 19.5, 19.5],
  masked: true,
  smoothing: "auto",
  specimens: [
    { name: "L1", vois: ["top", "bottom"], threshold: 127, nodalSpacings: [25, 50], iterations: [30, 40] },
    { name: "L2", vois: ["whole"], threshold: 0, nodalSpacings: [20], iterations: [100] },
  ],
};
const parse = (text) => parseStudy(decodeText(Buffer.from(text), "study.txt"), "study.txt");

test.each([
  ["equals signs", PLAIN],
  ["colons", PLAIN.replaceAll(" =", ":")],
  ["spaces alone", PLAIN.replaceAll(" =", "").replaceAll(",", "")],
  ["tabs", PLAIN.replaceAll(" = ", "\t").replaceAll(", ", "\t")],
  ["a spreadsheet's semicolons", PLAIN.replaceAll(" = ", ";").replaceAll(", ", ";").replaceAll("\n", ";;\r\n")],
  ["capital keys", PLAIN.replace(/^\w+/gm, (key) => key.toUpperCase())],
  ["MATLAB's brackets and quotes", PLAIN.replace("top, bottom", "{'top', 'bottom'};").replace("25, 50", "[25 50];")],
  ["a title and comments", `My study\n# one\n% two\n${PLAIN.replace("127", "127 # grey").replace("L2", "L2 % last")}`],
  ["a decimal comma and a unit", PLAIN.replace("19.5", "19,5 µm")],
  ["old Mac line ends", PLAIN.replaceAll("\n", "\r")],
  ["any order", PLAIN.split("\n").reverse().join("\n")],
  ["what we write ourselves", formatStudy(STUDY)],
])("%s", (_name, text) => {
  expect(parse(text)).toEqual(STUDY);
});

test("one iteration limit serves every nodal spacing", () => {
  expect(parse(PLAIN.replace("30, 40", "7")).specimens[0].iterations).toEqual([7, 7]);
});

test("names keep their spaces and marks", () => {
  const [specimen] = parse(PLAIN.replace("L1", "Rat #3").replace("top, bottom", '"left femur" 5%')).specimens;
  expect(specimen).toMatchObject({ name: "Rat #3", vois: ["left femur", "5%"] });
});

test.each([
  ["Thresh_Spec1", "Tresh_Spec1", /line 5.*Thresh_Spec1/],
  ["25, 50", "25, fifty", /line 6.*"fifty" is not a nodal spacing/],
  ["30, 40", "30, 40, 50", /line 7.*3 iteration limits for 2/],
  ["19.5", "-3", /line 2.*not a voxel size/],
  ["Results = 1", "Results = yes", /line 11.*neither 1 nor 0/],
  ["L2", "l1", /line 8.*listed twice/],
  ["L2", "../L2", /line 8.*can't be the name of a folder/],
  ["NSs_Spec2 = 20\n", "", /NSs_Spec2 is missing/],
  ["Results = 1", "Vox_Dim = 20", /line 11.*already given on line 2/],
])("%j changed to %j is refused", (from, to, message) => {
  expect(() => parse(PLAIN.replace(from, to))).toThrow(message);
});
