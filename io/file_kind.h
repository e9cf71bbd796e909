#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace sightline {

enum class FileKind : std::uint8_t { job, gama, field_file, cloud, saved_result, table, qif };

/// Whether the path names a job, which is known by its extension `.toml`.
bool is_job_path(const std::string& path);

/// Point clouds, by their header of text.
bool is_ply(std::string_view bytes);
bool is_pcd(std::string_view bytes);

/// What a file is, from its path and its decoded text. Every command asks here, so that they agree. Text that is
/// nothing else counts as a table. Throws InputError for a format that is known but not read, and says what to export
/// instead.
FileKind recognise_file(const std::string& path, std::string_view text);

/// The same for a command that takes only some kinds. For any other, throws an InputError that says what the file is,
/// and then `expected`.
FileKind recognise_file(const std::string& path, std::string_view text, std::initializer_list<FileKind> kinds,
                        const std::string& expected);

}  // namespace sightline
