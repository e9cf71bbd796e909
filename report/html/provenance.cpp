#include "report/html/provenance.h"

#include <fmt/format.h>
#include <openssl/evp.h>

#include <filesystem>
#include <fstream>
#include <memory>
#include <sstream>

#include "core/text.h"
#include "io/store/store.h"
#include "io/text/setting_lines.h"

namespace sightline {
namespace {

const std::vector<std::string>& private_tables() {
  static const std::vector<std::string> names{"alerts", "mqtt", "web"};
  return names;
}

std::array<unsigned char, 32> sha256(std::istream& stream) {
  const std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  if (!context || EVP_DigestInit(context.get(), EVP_sha256()) != 1)
    throw std::runtime_error("OpenSSL offers no SHA-256");
  std::vector<char> chunk(1U << 16U);
  while (stream.read(chunk.data(), std::ssize(chunk)).gcount() > 0)
    EVP_DigestUpdate(context.get(), chunk.data(), stream.gcount());
  std::array<unsigned char, 32> digest{};
  EVP_DigestFinal(context.get(), digest.data(), nullptr);
  return digest;
}

std::string for_shell(const std::string& word) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("_-+=.,/:@%").find(static_cast<char>(c)) != std::string::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, plain)) return word;
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return quoted + "'";
}

}  // namespace

std::string checksum_of(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored) || Store::recognises(path)) return "";
  std::ifstream file(path, std::ios::binary);
  return file ? fmt::format("{:02x}", fmt::join(sha256(file), "")) : "";
}

std::string script_hash(std::string_view script) {
  std::istringstream stream{std::string(script)};
  const auto digest = sha256(stream);
  std::array<unsigned char, 45> text{};
  EVP_EncodeBlock(text.data(), digest.data(), digest.size());
  return "'sha256-" + std::string(text.begin(), text.end() - 1) + "'";
}

std::vector<std::string> settings_in(const std::vector<std::string>& inputs) {
  std::vector<std::string> lines;
  for (const std::string& path : inputs) {
    if (!lower(path).ends_with(".toml")) continue;
    lines.push_back("# " + printable(path));
    try {
      std::ranges::move(list_settings(read_settings(path), private_tables()), std::back_inserter(lines));
    } catch (const InputError& error) {
      // It was changed during a long run, which is no reason to lose that run's report.
      lines.push_back("# can no longer be read: " + printable(error.what()));
    }
  }
  return lines;
}

std::string command_line() {
  std::ifstream file("/proc/self/cmdline", std::ios::binary);
  std::string line = "sightline";
  std::string word;
  for (std::getline(file, word, '\0'); std::getline(file, word, '\0');) {
    const std::size_t start = word.starts_with("--set=") ? 6 : 0;
    const std::size_t equals = word.find('=', start);
    const std::string table(trim(word.substr(start, word.find_first_of(".=", start) - start)));
    if (equals != std::string::npos && std::ranges::find(private_tables(), table) != private_tables().end())
      word.replace(equals + 1, std::string::npos, "...");
    line += " " + for_shell(printable(word));
  }
  return line;
}

}  // namespace sightline
