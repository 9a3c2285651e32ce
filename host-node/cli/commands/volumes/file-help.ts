export const FILE_OPTIONS_HELP = `In every command, a volume's path may end in @ and options, with commas between them:
  series=N                 one of several series in a folder
  spacing=MM or XxYxZ      the voxel size, where the header lacks it or is wrong
  vectors=lps|ras          the axes that a field's vectors are stored in
  size=XxYxZ,type=TYPE     raw voxels; also endian=big, offset=BYTES, components=N, frames=N`;
