#pragma once

#include <string>
#include <vector>

// Each command takes its parsed arguments and returns the exit status. Errors are thrown; main.cpp reports them.

namespace sightline {

inline constexpr int kDone = 0;
inline constexpr int kNotComputed = 1;
inline constexpr int kBadInput = 2;
inline constexpr int kNegativeVerdict = 3;

/// What every command takes.
struct CommonArguments {
  bool json = false;
  bool check = false;
  std::string folder;
  /// `table.key=value`: those of `--set`, then those that other options stand for.
  std::vector<std::string> overrides;
};

int run_adjust(const CommonArguments& common, const std::string& input);

struct CompareArguments {
  std::string earlier;
  std::string later;
  std::vector<std::string> reference;
  std::vector<std::string> exclude;
  /// The covariance files of two tables, or none.
  std::vector<std::string> covariance;
  std::string datum = "auto";
  double alpha = 0.05;
};
int run_compare(const CommonArguments& common, const CompareArguments& arguments);

int run_convert(const CommonArguments& common, const std::string& input);

int run_demo(const CommonArguments& common);

}  // namespace sightline
