#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "core/errors.h"
#include "core/units.h"

namespace sightline {

/// A value of a settings file, with the place where it was written. Every accessor throws an InputError there.
struct Setting {
  enum class Type : std::uint8_t { text, number, flag, list, table };

  Type type = Type::table;
  /// Its own key, and the whole path of keys for messages.
  std::string key;
  std::string path;
  std::string file;
  int line = 0;
  /// A single value, as written.
  std::string written;
  std::vector<Setting> members;
  /// Of a whole file: what there was to say about its encoding.
  Diagnostics warnings;

  [[noreturn]] void fail(const std::string& message) const;

  /// The member of a table; null if it has none of this key.
  const Setting* find(std::string_view name) const;
  const Setting& require(std::string_view name) const;
  /// Refuses a table with any other key.
  void allow(const std::vector<std::string>& names) const;
  /// The members of a list; a single value or table counts as a list of one. On the command line, commas make a list.
  std::vector<Setting> items() const;
  /// The items of a member; none if there is no such member.
  std::vector<Setting> items_of(std::string_view name) const;

  std::string text() const;
  std::vector<std::string> texts() const;
  /// The index of the text among the options.
  int choice(const std::vector<std::string>& options) const;
  bool flag() const;
  double number() const;
  /// Strictly between 0 and 1.
  double probability() const;
  int integer(int least, int most) const;
  double quantity(Dimension dimension) const;
  double positive(Dimension dimension) const;
  /// In degrees Celsius. A bare number is in those.
  double temperature() const;
  Unit unit(Dimension dimension) const;
  /// The path that it names: relative to its settings file, or on the command line to the current folder.
  std::string named_path() const;
  /// The same for a file that must exist, or a sheet of one.
  std::string named_file() const;

  /// Runs a parser of core/units.h on the text.
  template <typename Parser>
  auto parse(const Parser& parser) const {
    try {
      return parser(text());
    } catch (const ValueError& error) {
      fail(error.what());
    }
  }

  /// Sets a variable from a member, if there is one: `table.read("levelled", levelled, &Setting::flag)`.
  template <typename Value, typename Accessor, typename... Arguments>
  void read(std::string_view name, Value& value, Accessor accessor, const Arguments&... arguments) const {
    if (const Setting* member = find(name)) value = (member->*accessor)(arguments...);
  }
};

/// Parses TOML, also as `plain_toml` mends it. Keys come in lower case.
Setting parse_settings(const std::string& path, const std::string& text);

/// Reads a TOML file, and applies overrides. Its `encoding` counts for the file itself too.
Setting read_settings(const std::string& path, const std::vector<std::string>& overrides = {});

/// Applies `table.key=value`. The value is TOML, or else plain text. In a list of tables, the next part of the key is
/// an `id` or a number from 1: `station.S2.levelled=false`.
void override_setting(Setting& root, const std::string& assignment);

/// Returns the settings that consist of these assignments alone.
Setting settings_of_overrides(const std::vector<std::string>& overrides);

/// A text, as if it stood in the same place as another setting.
Setting text_setting(const Setting& place, const std::string& key, const std::string& value);
/// Replaces the member of this key, or adds it.
void put(Setting& table, Setting member);
/// Adds the members of `defaults` whose keys the table does not have.
void add_defaults(Setting& table, const Setting& defaults);

}  // namespace sightline
