#include "io/text/xlsx/package.h"

#include <expat.h>
#include <fmt/format.h>
#include <zip.h>

#include <array>
#include <exception>

#include "core/errors.h"
#include "core/text.h"
#include "io/text/limits.h"

namespace sightline::xlsx {
namespace {

std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

[[noreturn]] void damaged(const std::string& why) {
  throw ValueError("the workbook is damaged or cut short (" + printable(why) + "); save it again");
}

void require_size(std::uint64_t size) {
  if (size > limits::kSheetBytes) {
    throw ValueError(fmt::format("a part of the workbook unpacks to more than {} MB; save the table as CSV",
                                 limits::kSheetBytes / 1'000'000));
  }
}

/// Expat, with exceptions carried around its C frames.
class Parser {
 public:
  explicit Parser(const Visitor& visitor) : visitor_(visitor), parser_(XML_ParserCreate(nullptr), XML_ParserFree) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), handle<&Parser::open>, handle<&Parser::close>);
    XML_SetCharacterDataHandler(parser_.get(), handle<&Parser::add_text>);
    XML_SetStartDoctypeDeclHandler(parser_.get(), handle<&Parser::refuse_doctype>);
  }

  /// An empty chunk is the end.
  void feed(std::string_view chunk) {
    since_tag_ += chunk.size();
    if (since_tag_ > limits::kLineBytes) damaged("a cell or a tag never ends");
    const XML_Status status =
        XML_Parse(parser_.get(), chunk.data(), static_cast<int>(chunk.size()), chunk.empty() ? 1 : 0);
    if (failure_) std::rethrow_exception(failure_);
    if (status != XML_STATUS_OK) damaged(XML_ErrorString(XML_GetErrorCode(parser_.get())));
  }

 private:
  template <auto Method, typename... Arguments>
  static void handle(void* data, Arguments... arguments) {
    Parser& self = *static_cast<Parser*>(data);
    try {
      if (!self.failure_) (self.*Method)(arguments...);
    } catch (...) {
      self.failure_ = std::current_exception();
      XML_StopParser(self.parser_.get(), XML_FALSE);
    }
  }

  void open(const char* name, const char** attributes) {
    if (++depth_ > limits::kNesting) damaged(fmt::format("elements are nested more than {} deep", limits::kNesting));
    since_tag_ = 0;
    text_.clear();
    if (visitor_.open) visitor_.open({local_name(name), attributes});
  }

  void close(const char* name) {
    --depth_;
    since_tag_ = 0;
    if (visitor_.close) visitor_.close(local_name(name), text_);
    text_.clear();
  }

  void add_text(const char* text, int size) { text_.append(text, size); }

  /// Its entities could make a small part large.
  void refuse_doctype(const char* /*name*/, const char* /*system*/, const char* /*id*/, int /*subset*/) {
    damaged("it declares a document type");
  }

  const Visitor& visitor_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_;
  std::exception_ptr failure_;
  std::string text_;
  std::size_t since_tag_ = 0;
  int depth_ = 0;
};

}  // namespace

std::string_view Element::operator[](std::string_view attribute) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == attribute) return pair[1];
  }
  return {};
}

Package::Package(std::string_view bytes) : archive_(nullptr, zip_discard) {
  zip_error_t error;
  zip_error_init(&error);
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, &error);
  if (source != nullptr) archive_.reset(zip_open_from_source(source, ZIP_RDONLY, &error));
  const std::string why = zip_error_strerror(&error);
  zip_error_fini(&error);
  if (archive_) return;
  zip_source_free(source);
  damaged(why);
}

bool Package::has(const std::string& part) const {
  return zip_name_locate(archive_.get(), part.c_str(), ZIP_FL_NOCASE) >= 0;
}

void Package::visit(const std::string& part, const Visitor& visitor) const {
  zip_stat_t entry;
  if (zip_stat(archive_.get(), part.c_str(), ZIP_FL_NOCASE, &entry) != 0) damaged("it lacks " + part);
  require_size(entry.size);
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(zip_fopen_index(archive_.get(), entry.index, 0),
                                                               zip_fclose);
  if (!file) damaged(zip_strerror(archive_.get()));
  Parser parser(visitor);
  std::array<char, 65536> chunk{};
  std::uint64_t total = 0;
  for (zip_int64_t size = 1; size > 0;) {
    size = zip_fread(file.get(), chunk.data(), chunk.size());
    if (size < 0) damaged(zip_file_strerror(file.get()));
    total += size;
    if (total > entry.size) damaged(part + " is larger than it says");
    parser.feed({chunk.data(), static_cast<std::size_t>(size)});
  }
}

}  // namespace sightline::xlsx
