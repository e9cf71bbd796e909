#include "io/job/point_covariance.h"

#include "core/numbers.h"
#include "io/text/matrix_file.h"

namespace sightline {

std::vector<double> read_point_covariance(const Setting& table, int size, Unit length, Decoding& decoding,
                                          std::vector<std::string>& files) {
  table.allow({"file", "length", "sigma0"});
  double sigma0 = 1;
  table.read("length", length, &Setting::unit, Dimension::length);
  table.read("sigma0", sigma0, &Setting::number);
  if (sigma0 <= 0) table.require("sigma0").fail("it must be positive");
  const std::string& path = files.emplace_back(table.require("file").named_file());
  std::vector<double> matrix = read_covariance_matrix(path, size, "the coordinates of each point in turn", decoding);
  for (double& entry : matrix) entry *= square(sigma0 * length.factor);
  return matrix;
}

}  // namespace sightline
