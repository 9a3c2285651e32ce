declare module "dcmjs/dictionary" {
  export const dictionary: Record<string, { name?: string; vr?: string; vm?: string }>;
}
