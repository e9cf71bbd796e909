#pragma once

#include "io/store/database.h"
#include "io/store/notes.h"

// How sightings and notes lie in their tables. Each row has a CRC-32 of its values, because SQLite does not notice a
// changed value.

namespace sightline {

template <typename Content>
struct Row {
  Content content;
  int epoch = 0;
  bool intact = false;
};

/// The statements end where a `WHERE` or an `ORDER BY` may follow.
std::string select_sightings();
std::string select_notes();
Row<Sighting> sighting_in(const Statement& row);
Row<Note> note_in(const Statement& row);

std::string insert_sighting();
std::string insert_note();
void insert(Statement& statement, int epoch, const Sighting& sighting);
void insert(Statement& statement, int epoch, const Note& note);

}  // namespace sightline
