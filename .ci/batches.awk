# Reads lines of FLAGS KEY FILE, and prints a line of KEY:FILE... for each batch of files that are likely to compile as
# one: they have the same flags and the same `using enum`, and no name of their own in common.
BEGIN { most = 10 }

# Fills `names` with those that the file declares at the left margin of its unnamed namespaces, and returns its enums.
function read_names(file, line, unnamed, enums) {
  split("", names)
  while ((getline line <file) > 0) {
    if (line == "namespace {" || line == "}  // namespace") {
      unnamed = line == "namespace {"
    } else if (line ~ /^using enum/) {
      enums = enums line
    } else if (line ~ /^int main/) {
      names["main"]
    } else if (unnamed && line ~ /^[a-zA-Z[]/ && line !~ /^(TEST|template|using ::|using [a-z]+::)/) {
      sub(/ : .*/, " {", line)
      if (match(line, /[A-Za-z_0-9]+(\(| =| ?\{|;)/)) {
        line = substr(line, RSTART, RLENGTH)
        sub(/[^A-Za-z_0-9]+/, "", line)
        names[line]
      }
    }
  }
  close(file)
  return enums
}

function fits(batch, name) {
  if (size[batch] >= most || kind[batch] != own_kind) return 0
  for (name in names) if ((batch, name) in taken) return 0
  return 1
}

{
  own_kind = $1 read_names($3)
  for (batch = 1; batch <= batches && !fits(batch); ++batch) continue
  if (batch > batches) batches = batch
  kind[batch] = own_kind
  for (name in names) taken[batch, name]
  items[batch] = items[batch] (size[batch]++ ? " " : "") $2 ":" $3
}

END { for (batch = 1; batch <= batches; ++batch) print items[batch] }
