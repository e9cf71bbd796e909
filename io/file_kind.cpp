#include "io/file_kind.h"

#include <algorithm>
#include <array>
#include <filesystem>

#include "core/errors.h"
#include "core/numbers.h"
#include "core/text.h"
#include "io/field/field_file.h"
#include "io/text/xml_root.h"

namespace sightline {
namespace {

using Words = std::vector<std::string>;

constexpr int kLinesOfForeignFormats = 60;

bool is_one_of(const std::string& word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

bool is_idex(const Words& words) {
  return (count(words) == 2 && words[0] == "END" &&
          is_one_of(words[1], {"HEADER", "UNITS", "DATABASE", "THEODOLITE"})) ||
         words[0].starts_with("POINTS(PointNo") || words[0].starts_with("SLOPE(TgtNo");
}

bool is_starnet(const Words& words) {
  if (is_one_of(lower(words[0]),
                {".2d", ".3d", ".units", ".order", ".delta", ".instrument", ".inst", ".separator", ".include"}))
    return true;
  if (count(words) == 2) return words[0] == "DB";
  // A code, stations joined by dashes, and values; or coordinates that are fixed by marks.
  const bool joined = count(words) > 2 && words[1].find('-', 1) != std::string::npos && !to_number(words[1]);
  return (joined && is_one_of(words[0], {"M", "SS", "DV", "BM", "A", "D", "B", "L", "V"}) &&
          (count(words) == 3 || to_sexagesimal(words[2]))) ||
         (is_one_of(words[0], {"C", "E"}) && words.back().find_first_not_of('!') == std::string::npos);
}

bool is_fieldbook(const Words& words) {
  if (count(words) < 3) return false;
  return (is_one_of(words[0], {"UNITS", "UNIT"}) && is_one_of(words[2], {"DMS", "DECDEG", "GRADS", "GRAD"})) ||
         (is_one_of(words[0], {"AD", "F1", "F2"}) && words[1] == "VA") ||
         (words[0] == "NEZ" && count(words) > 4 && to_number(words[2]));
}

bool is_trimble_dc(const Words& words) {
  return count(words) > 1 && is_one_of(words[0], {"00NMSC", "00NMSurvey"}) && !words[1].empty();
}

bool is_geodimeter(const Words& words) {
  return count(words) == 1 && (words[0].starts_with("50=") || words[0].starts_with("62="));
}

struct ForeignFormat {
  bool (*has_line)(const Words& words);
  const char* name;
  const char* instead;
};

constexpr auto kForeignFormats = std::to_array<ForeignFormat>({
    {is_idex, "Leica IDEX", "GSI16 or LandXML"},
    {is_trimble_dc, "Trimble DC", "JobXML (.jxl)"},
    {is_fieldbook, "Autodesk FBK", "LandXML or the instrument's own raw file"},
    {is_starnet, "STAR*NET", "the instrument's own raw file, or a table such as station,target,hz,v,sd"},
    {is_geodimeter, "Geodimeter JOB", "JobXML, or a table such as station,target,hz,v,sd"},
});

void refuse_foreign_format(const std::string& path, std::string_view text) {
  for (int line = 1; line <= kLinesOfForeignFormats && !text.empty(); ++line) {
    std::string plain(text.substr(0, text.find('\n')));
    text.remove_prefix(std::min(text.size(), plain.size() + 1));
    plain.resize(std::min<std::size_t>(plain.size(), 200));
    std::ranges::replace_if(plain, [](char c) { return static_cast<unsigned char>(c) < ' '; }, ' ');
    Words words = split(plain, ' ');
    std::erase(words, "");
    for (const ForeignFormat& format : kForeignFormats) {
      try {
        if (words.empty() || !format.has_line(words)) continue;
      } catch (const ValueError&) {
        continue;
      }
      throw InputError(path, line,
                       std::string("this is a file in the ") + format.name + " format, which is not read; export " +
                           format.instead + " instead");
    }
  }
}

std::string extension_of(const std::string& path) { return lower(std::filesystem::path(path).extension().string()); }

}  // namespace

bool is_job_path(const std::string& path) { return extension_of(path) == ".toml"; }

bool is_ply(std::string_view bytes) { return lower(trim(trim(bytes).substr(0, trim(bytes).find('\n')))) == "ply"; }

bool is_pcd(std::string_view bytes) {
  const std::string_view head = bytes.substr(0, 4096);
  return (head.starts_with("FIELDS") || head.find("\nFIELDS") != std::string_view::npos) &&
         head.find("\nSIZE") != std::string_view::npos;
}

FileKind recognise_file(const std::string& path, std::string_view text) {
  if (is_job_path(path)) return FileKind::job;
  const std::string_view format = field_format_of(text);
  // A field book may begin with the same words as a GTS-7 file.
  if (format.empty() || format == "GTS-7") refuse_foreign_format(path, text);
  if (!format.empty()) return FileKind::field_file;
  const std::string_view root = xml_root_name(text);
  if (root == "QIFDocument") return FileKind::qif;
  // A table may begin with a name such as <b>.
  const bool is_xml = trim(text).starts_with("<?") || (!root.empty() && trim(text).ends_with('>'));
  if (root.starts_with("gama-") || extension_of(path) == ".gkf" || extension_of(path) == ".xml" ||
      (is_xml && root.empty()))
    return FileKind::gama;
  if (is_xml)
    throw InputError(path, 1,
                     "this is XML that begins with " + quote(root) +
                         ", and no GNU Gama input (gama-local), Trimble JobXML or LandXML");
  if (is_ply(text) || is_pcd(text)) return FileKind::cloud;
  return trim(text).starts_with('{') ? FileKind::saved_result : FileKind::table;
}

FileKind recognise_file(const std::string& path, std::string_view text, std::initializer_list<FileKind> kinds,
                        const std::string& expected) {
  const FileKind kind = recognise_file(path, text);
  if (std::ranges::find(kinds, kind) != kinds.end()) return kind;
  if (trim(text).empty()) throw InputError(path, 0, "the file is empty; " + expected);
  const std::array<std::string, 7> names{
      "a job",         "a GNU Gama input", "a field file (" + std::string(field_format_of(text)) + ")",
      "a point cloud", "a JSON document",  "no field file that is known, but perhaps a table",
      "a QIF document"};
  throw InputError(path, 1, "this is " + names[static_cast<int>(kind)] + "; " + expected);
}

}  // namespace sightline
