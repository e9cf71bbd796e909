#pragma once

#include <cstddef>

// What input may be at most. docs/limits.md states them.

namespace sightline::limits {

inline constexpr std::size_t kFileBytes = 2'000'000'000;
inline constexpr std::size_t kSettingsBytes = 16'000'000;
inline constexpr int kSettingsValues = 1'000'000;
/// Of each part of a workbook once it is unpacked, and of a sheet's text.
inline constexpr std::size_t kSheetBytes = 500'000'000;
/// Also of a quoted cell that spans lines.
inline constexpr std::size_t kLineBytes = 4'000'000;
inline constexpr std::size_t kLines = 50'000'000;
/// Of a table, a sheet or a matrix.
inline constexpr int kColumns = 20'000;
/// In TOML, XML and JSON.
inline constexpr int kNesting = 64;
inline constexpr int kNetworkPoints = 2'000'000;
inline constexpr std::size_t kCloudPoints = 50'000'000;
inline constexpr int kMeshTriangles = 20'000'000;
/// Of a STEP file, and of what reading it may take.
inline constexpr std::size_t kStepBytes = 200'000'000;
inline constexpr int kStepFaces = 50'000;
inline constexpr int kStepSeconds = 300;
inline constexpr std::size_t kStepMemory = 8'000'000'000;

}  // namespace sightline::limits
