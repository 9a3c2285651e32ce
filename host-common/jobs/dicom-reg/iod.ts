// The attributes of the Deformable Spatial Registration IOD (PS3.3 A.39.2) that are inherited or required.
// Type 1 needs a value, type 2 may be empty, type 3 is optional, and C makes a type conditional.

function typed(groups: Readonly<Record<string, string>>, prefix = ""): [keyword: string, type: string][] {
  return Object.entries(groups).flatMap(([type, keywords]) =>
    keywords.split(/\s+/).map((keyword): [string, string] => [prefix + keyword, type]),
  );
}

/** The Patient and Clinical Trial Subject modules. */
export const PATIENT = typed({
  2: "PatientName PatientID PatientBirthDate PatientSex",
  3: `IssuerOfPatientID IssuerOfPatientIDQualifiersSequence TypeOfPatientID PatientBirthTime OtherPatientIDsSequence
    OtherPatientNames EthnicGroup PatientComments QualityControlSubject PatientIdentityRemoved StrainDescription
    StrainNomenclature StrainCodeSequence StrainAdditionalInformation StrainStockSequence`,
  "1C": `PatientSpeciesDescription PatientSpeciesCodeSequence ResponsiblePersonRole DeidentificationMethod
    DeidentificationMethodCodeSequence ClinicalTrialSponsorName ClinicalTrialProtocolID ClinicalTrialSubjectID
    ClinicalTrialSubjectReadingID`,
  "2C": `PatientBreedDescription PatientBreedCodeSequence BreedRegistrationSequence ResponsiblePerson
    ResponsibleOrganization PatientSexNeutered ClinicalTrialProtocolName ClinicalTrialSiteID ClinicalTrialSiteName`,
});

/** The General Study and Patient Study modules, apart from the study's UID. */
export const STUDY = typed({
  2: "StudyDate StudyTime ReferringPhysicianName StudyID AccessionNumber",
  3: "StudyDescription IssuerOfAccessionNumberSequence PatientAge PatientSize PatientWeight",
});

const REGISTRATION = "DeformableRegistrationSequence.";
const MATRIX = { 1: "FrameOfReferenceTransformationMatrix FrameOfReferenceTransformationMatrixType" };
const INSTANCE = { 1: "ReferencedSOPClassUID ReferencedSOPInstanceUID" };
const OTHER_STUDIES = "StudiesContainingOtherReferencedInstancesSequence.";

/** By the keywords that lead to an attribute, joined by dots. */
export const TYPES: ReadonlyMap<string, string> = new Map([
  ...PATIENT,
  ...STUDY,
  ...typed({
    1: `SOPClassUID SOPInstanceUID StudyInstanceUID SeriesInstanceUID Modality FrameOfReferenceUID Manufacturer
      ManufacturerModelName DeviceSerialNumber SoftwareVersions ContentDate ContentTime InstanceNumber ContentLabel
      DeformableRegistrationSequence`,
    2: "SeriesNumber PositionReferenceIndicator ContentDescription",
    3: "SeriesDescription ContentCreatorName InstanceCreationDate InstanceCreationTime",
    "1C": "SpecificCharacterSet ReferencedSeriesSequence StudiesContainingOtherReferencedInstancesSequence",
    "2C": "Laterality",
  }),
  ...typed(
    {
      1: "SourceFrameOfReferenceUID",
      2: "RegistrationTypeCodeSequence",
      "1C": `ReferencedImageSequence PreDeformationMatrixRegistrationSequence PostDeformationMatrixRegistrationSequence
        DeformableRegistrationGridSequence`,
    },
    REGISTRATION,
  ),
  ...typed({ 1: "CodeMeaning" }, `${REGISTRATION}RegistrationTypeCodeSequence.`),
  ...typed(
    { ...INSTANCE, "1C": "ReferencedFrameNumber ReferencedSegmentNumber" },
    `${REGISTRATION}ReferencedImageSequence.`,
  ),
  ...typed(MATRIX, `${REGISTRATION}PreDeformationMatrixRegistrationSequence.`),
  ...typed(MATRIX, `${REGISTRATION}PostDeformationMatrixRegistrationSequence.`),
  ...typed(
    { 1: "ImagePositionPatient ImageOrientationPatient GridDimensions GridResolution VectorGridData" },
    `${REGISTRATION}DeformableRegistrationGridSequence.`,
  ),
  ...typed({ 1: "StudyInstanceUID ReferencedSeriesSequence" }, OTHER_STUDIES),
  ...["", OTHER_STUDIES].flatMap((prefix) => [
    ...typed({ 1: "SeriesInstanceUID ReferencedInstanceSequence" }, `${prefix}ReferencedSeriesSequence.`),
    ...typed(INSTANCE, `${prefix}ReferencedSeriesSequence.ReferencedInstanceSequence.`),
  ]),
]);

/** The only values that these attributes may have. */
export const ENUMERATED: Readonly<Record<string, readonly string[] | undefined>> = {
  Laterality: ["L", "R"],
  Modality: ["REG"],
  PatientSex: ["M", "F", "O"],
};
