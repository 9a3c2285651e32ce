// These packages ship no usable declarations. jpeg.ts states the parts of them that it uses.
declare module "@cornerstonejs/codec-charls/decodewasmjs";
declare module "@cornerstonejs/codec-libjpeg-turbo-8bit/decodewasmjs";
declare module "@cornerstonejs/codec-openjpeg/decodewasmjs";
declare module "jpeg-lossless-decoder-js";
