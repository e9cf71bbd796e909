#pragma once

#include <array>
#include <vector>

#include "io/text/table.h"

// The names of the columns of point and observation tables.

namespace sightline::names {

inline constexpr ColumnNames kId = "id|point|name|pt|point_id|point_name|point_no|point_number";
inline constexpr std::array<ColumnNames, 3> kCoordinate{"x|e|east|easting", "y|n|north|northing",
                                                        "z|h|height|elevation"};
inline constexpr std::array<ColumnNames, 3> kCoordinateSigma{
    "sx|sigma_x|sigma_e|se|sigma_dx", "sy|sigma_y|sigma_n|sn|sigma_dy", "sz|sigma_z|sigma_h|sh|sigma_dz"};
inline constexpr ColumnNames kRole = "role";
inline constexpr std::array<ColumnNames, 3> kAxisRole{"role_x", "role_y", "role_z"};
inline constexpr ColumnNames kSighted = "sighted";

inline constexpr ColumnNames kStation = "station|from|stn|station_id|at";
inline constexpr ColumnNames kTarget = "target|to|target_id|foresight|fs";
inline constexpr ColumnNames kBacksight = "backsight|bs";
inline constexpr ColumnNames kHz = "hz|direction|ha|hz_angle|horizontal_angle";
inline constexpr ColumnNames kV = "v|zenith|va|vz|za|zenith_angle|vertical_angle";
inline constexpr ColumnNames kSd = "sd|slope_distance|slope";
inline constexpr ColumnNames kHd = "hd|horizontal_distance";
inline constexpr ColumnNames kAngle = "angle";
inline constexpr ColumnNames kAzimuth = "azimuth|az|bearing";
inline constexpr ColumnNames kDh = "dh|height_difference";
inline constexpr std::array<ColumnNames, 3> kVector{"dx|vector_x", "dy|vector_y", "dz|vector_z"};
inline constexpr std::array<ColumnNames, 3> kCorrelation{"rxy", "rxz", "ryz"};
inline constexpr ColumnNames kKind = "kind|type";
inline constexpr ColumnNames kValue = "value";
inline constexpr ColumnNames kSigma = "sigma|stdev|sigma_abs";
inline constexpr ColumnNames kRelativeSigma = "sigma_rel";
inline constexpr ColumnNames kSigmaHz = "sigma_hz|shz|sigma_direction";
inline constexpr ColumnNames kSigmaV = "sigma_v|sv|sigma_zenith";
inline constexpr ColumnNames kSigmaSd = "sigma_sd|ssd|sigma_distance";
inline constexpr ColumnNames kSigmaHd = "sigma_hd|shd|sigma_distance";
inline constexpr ColumnNames kSigmaAngle = "sigma_angle";
inline constexpr ColumnNames kSigmaAzimuth = "sigma_azimuth|sigma_az";
inline constexpr ColumnNames kSigmaDh = "sigma_dh|sdh";
inline constexpr ColumnNames kLength = "length|section_length";
inline constexpr ColumnNames kInstrumentHeight = "hi|ih|instrument_height|h_instrument";
inline constexpr ColumnNames kTargetHeight = "ht|th|hr|target_height|h_target";
inline constexpr ColumnNames kSet = "set|round";
inline constexpr ColumnNames kFace = "face";
inline constexpr ColumnNames kInstrument = "instrument";
inline constexpr ColumnNames kActive = "active";
/// Columns that belong in a table but play no part in an adjustment.
inline constexpr std::array<ColumnNames, 5> kRemarks{"line", "time|timestamp", "date",
                                                     "note|notes|comment|comments|remark|remarks|description", "code"};

inline const std::vector<ColumnNames>& vocabulary() {
  static const std::vector<ColumnNames> all{kId,
                                            kCoordinate[0],
                                            kCoordinate[1],
                                            kCoordinate[2],
                                            kCoordinateSigma[0],
                                            kCoordinateSigma[1],
                                            kCoordinateSigma[2],
                                            kRole,
                                            kStation,
                                            kTarget,
                                            kBacksight,
                                            kHz,
                                            kV,
                                            kSd,
                                            kHd,
                                            kAngle,
                                            kAzimuth,
                                            kDh,
                                            kVector[0],
                                            kVector[1],
                                            kVector[2],
                                            kKind,
                                            kValue,
                                            kSigma,
                                            kSigmaHz,
                                            kSigmaV,
                                            kSigmaSd,
                                            kSigmaHd,
                                            kSigmaAngle,
                                            kSigmaAzimuth,
                                            kSigmaDh,
                                            kLength,
                                            kInstrumentHeight,
                                            kTargetHeight,
                                            kSet,
                                            kFace,
                                            kInstrument,
                                            kActive};
  return all;
}

}  // namespace sightline::names
