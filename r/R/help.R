# The list of options on a help page, which is written from the library's table as the page is shown.

options_rd <- function(command, except = NULL) {
  options <- Filter(function(option) !option$is_leading && !option$is_hidden, options_of(command))
  options[except] <- NULL
  headings <- vapply(options, function(option) option$heading %||% "Options", "")
  section <- function(heading) {
    items <- unlist(Map(option_rd, names(options), options)[headings == heading])
    sprintf("\\subsection{%s}{\\describe{\n%s\n}}", heading, paste(items, collapse = "\n"))
  }
  paste(vapply(unique(headings), section, ""), collapse = "\n")
}

option_rd <- function(name, option) {
  text <- c(
    option$help,
    if (option$kind == "Flag") "`TRUE` or `FALSE`",
    if (length(option$choices) > 0) paste("Of", ticked(dQuote(option$choices, FALSE))),
    if (!is.null(option$default)) sprintf("The default is `%s`", option$default)
  )
  escaped <- gsub("([%{}\\\\])", "\\\\\\1", paste0(text, ".", collapse = " "))
  sprintf("\\item{\\code{%s}}{%s}", name, gsub("`([^`]*)`", "\\\\samp{\\1}", escaped))
}
