#include "bench/statements/duckdb.h"

#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <stdexcept>

#include "absl/strings/str_split.h"

namespace firecrest::bench {
namespace {

// Returns 0 if it cannot be started.
pid_t StartNode(int channel) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, channel, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, channel, STDOUT_FILENO);
  char node[] = "node";
  char script[] = FIRECREST_BENCH_DIR "/duckdb.js";
  char* const arguments[] = {node, script, nullptr};
  pid_t child = 0;
  const int error =
      posix_spawnp(&child, node, &actions, nullptr, arguments, environ);
  posix_spawn_file_actions_destroy(&actions);
  return error == 0 ? child : 0;
}

}  // namespace

DuckDb::DuckDb() {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
    throw std::runtime_error("cannot make a channel to DuckDB");
  }
  child_ = StartNode(ends[1]);
  close(ends[1]);
  if (child_ == 0) {
    close(ends[0]);
    throw std::runtime_error("cannot start node");
  }
  channel_ = fdopen(ends[0], "r");
}

DuckDb::~DuckDb() {
  std::fclose(channel_);
  waitpid(child_, nullptr, 0);
}

DuckDb::Reply DuckDb::Run(const std::string& sql) {
  const std::string request = sql + '\n';
  // If this fails the child is gone, which the reply shows.
  send(fileno(channel_), request.data(), request.size(), MSG_NOSIGNAL);
  std::string line;
  for (int c = 0; (c = std::getc(channel_)) != '\n';) {
    if (c == EOF) throw std::runtime_error("DuckDB failed on " + sql);
    line.push_back(static_cast<char>(c));
  }
  const test::Rows fields = absl::StrSplit(line, '\t');
  return {std::stod(fields[0]), {fields.begin() + 1, fields.end()}};
}

}  // namespace firecrest::bench
