# Errors, warnings and notes, from the library's messages or from plain text.

# The user's call into this package.
entry_call <- function() {
  is_ours <- function(frame) identical(topenv(environment(sys.function(frame))), topenv())
  sys.call(Find(is_ours, seq_len(sys.nframe())))
}

# The library counts the rows that it was given. The user knows them by their place and name in `data`.
as_condition <- function(message, class, rows = NULL) {
  if (is.character(message)) {
    message <- list(pieces = message, rows = NA, arguments = character())
  }
  is_row <- !is.na(message$rows)
  positions <- as.integer(message$rows[is_row])
  if (!is.null(rows) && !"at" %in% message$arguments && all(positions <= length(rows$positions))) {
    labels <- as.character(rows$labels[positions])
    positions <- rows$positions[positions]
    named <- ifelse(labels == positions, "", sprintf(" (named \"%s\")", labels))
    message$pieces[is_row] <- paste0("row ", positions, named)
  }
  fields <- list(
    message = paste(message$pieces, collapse = ""),
    call = entry_call(),
    arguments = unique(message$arguments),
    rows = positions
  )
  structure(fields, class = c(class, "condition"))
}

as_error <- function(failure, rows = NULL) {
  as_condition(failure$message, c(sprintf("geoweight_%s_error", failure$fault), "geoweight_error", "error"), rows)
}

as_warning <- function(message, rows = NULL) {
  as_condition(message, c("geoweight_warning", "warning"), rows)
}

refuse <- function(..., argument = character(), fault = "usage") {
  error <- as_error(list(fault = fault, message = paste0(...)))
  error$arguments <- argument
  stop(error)
}

inform <- function(note) {
  note <- as_condition(note, c("geoweight_note", "message"))
  note$message <- paste0(note$message, "\n")
  message(note)
}

ticked <- function(names) {
  paste0("`", names, "`", collapse = ", ")
}
