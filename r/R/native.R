# Calls to crates/r, with progress and interrupts.

# Work that takes fewer seconds than this shows no bar.
patience <- 0.4

# Does a quick operation on R's own thread.
native <- function(.operation, ...) {
  value_of(.Call(C_operate, .operation, list(...)))
}

# Does an operation on other threads. However this function is left, the work stops.
# `rows` are those that a failure may name.
watched <- function(operation, arguments = list(), rows = NULL, quiet = FALSE) {
  task <- native("start", operation = operation, arguments = arguments)
  bar <- progress_bar(quiet)
  on.exit({
    suspendInterrupts(native("cancel", task = task))
    bar$clear()
  })
  repeat {
    news <- native("wait", task = task)
    if (!is.null(news$reply)) {
      break
    }
    if (!is.null(news$notice) && !quiet) {
      bar$clear()
      inform(news$notice)
    }
    bar$show(news$stage, news$share)
  }
  bar$clear()
  value_of(news$reply, rows)
}

value_of <- function(reply, rows = NULL) {
  if (!is.null(reply$failure)) {
    stop(as_error(reply$failure, rows))
  }
  reply$value
}

# One line on standard error, which is redrawn in place.
progress_bar <- function(quiet) {
  is_wanted <- !quiet && isTRUE(getOption("geoweight.progress", interactive() || isatty(stderr())))
  started <- Sys.time()
  width <- 0
  draw <- function(line) {
    cat("\r", line, strrep(" ", max(0, width - nchar(line, "width"))), sep = "", file = stderr())
    width <<- nchar(line, "width")
  }
  show <- function(stage, share) {
    seconds <- as.double(Sys.time() - started, units = "secs")
    if (is_wanted && seconds >= patience) {
      bar <- if (is.null(share)) "" else sprintf("[%-20s] %3.0f%% ", strrep("=", 20 * share), 100 * share)
      draw(strtrim(sprintf("%3.0f s %s%s", seconds, bar, stage), getOption("width") - 1))
    }
  }
  clear <- function() {
    if (width > 0) {
      draw("")
      cat("\r", file = stderr())
    }
  }
  list(show = show, clear = clear)
}
