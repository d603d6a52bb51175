# Columns and geometry as they cross to and from the library.

# Bytes that are not text in their encoding are shown as `<e9>`, so that different texts stay different.
utf8 <- function(text) {
  if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")) {
    Encoding(text[Encoding(text) == "unknown" & validUTF8(text)]) <- "UTF-8"
  }
  text <- enc2utf8(text)
  is_broken <- !validUTF8(text)
  text[is_broken] <- iconv(text[is_broken], "UTF-8", "UTF-8", sub = "byte")
  text
}

is_nested <- function(column) {
  is.list(column) && !inherits(column, "POSIXlt") || NCOL(column) > 1
}

# What the cells stand for, as the library's `Meaning` names it.
kind_of <- function(column) {
  if (is_nested(column) || is.factor(column) || is.character(column)) {
    "label"
  } else if (inherits(column, "Date")) {
    "date"
  } else if (inherits(column, "POSIXt")) {
    "datetime"
  } else if (is.logical(column)) {
    "bool"
  } else if (is.integer(column)) {
    "int32"
  } else {
    ""
  }
}

cells_of <- function(column) {
  if (inherits(column, "sfc")) {
    column <- sf::st_as_text(column, digits = 17)
  } else if (is_nested(column)) {
    column <- if (is.null(dim(column))) vapply(column, toString, "") else apply(column, 1, toString)
  }
  # Formatting is slow, and dates repeat.
  formatted <- function(times, format) {
    distinct <- unique(times)
    format(distinct, format, tz = "UTC")[match(times, distinct)]
  }
  switch(kind_of(column),
    label = utf8(as.character(column)),
    date = formatted(column, "%Y-%m-%d"),
    # R cuts off the digits that it does not show, so half of the last is added first.
    datetime = sub("\\.?0*Z$", "Z", formatted(as.POSIXct(column) + 5e-7, "%Y-%m-%dT%H:%M:%OS6Z")),
    bool = as.logical(column),
    int32 = as.integer(column),
    as.double(column)
  )
}

# The rows for `layer` in crates/r, with the columns at some `positions`.
as_layer <- function(rows, positions = seq_along(columns_of(rows))) {
  columns <- columns_of(rows)[positions]
  names(columns) <- utf8(names(columns) %||% character())
  geometry <- if (inherits(rows$table, "sf")) sf::st_geometry(rows$table)
  list(
    columns = lapply(columns, cells_of),
    kinds = vapply(columns, kind_of, ""),
    aside = c(utf8(rows$aside), names(Filter(is_nested, columns))),
    levels = lapply(Filter(is.factor, columns), function(column) utf8(levels(column))),
    geometry = if (inherits(geometry, "sfc_POINT")) points_of(geometry) else shapes_of(geometry),
    crs = if (!is.null(geometry) && !is.na(sf::st_crs(geometry))) utf8(sf::st_crs(geometry)$wkt)
  )
}

# The x and y of each point in turn.
points_of <- function(geometry) {
  as.double(matrix(unlist(geometry, use.names = FALSE), ncol = length(geometry))[1:2, ])
}

shapes_of <- function(geometry) {
  if (!is.null(geometry)) unclass(sf::st_as_binary(geometry))
}

# A data frame of what `table` in crates/r gives. It has the geometry if sf is installed.
as_table <- function(layer) {
  table <- list2DF(Map(restored_column, layer$columns, layer$kinds), layer$n)
  if (is.null(layer$geometry) || !requireNamespace("sf", quietly = TRUE)) {
    return(table)
  }
  shapes <- layer$geometry
  shapes[lengths(shapes) == 0] <- sf::st_as_binary(sf::st_sfc(sf::st_geometrycollection()))
  with_geometry(table, sf::st_as_sfc(structure(shapes, class = "WKB"), crs = sf::st_crs(layer$crs %||% NA)))
}

# Cells that do not all read as dates stay text, and so do times, whose zone may be any.
restored_column <- function(cells, kind) {
  dates <- if (kind == "date") as.Date(cells, "%Y-%m-%d")
  if (identical(is.na(dates), is.na(cells))) dates else cells
}

with_geometry <- function(table, geometry) {
  name <- utils::tail(make.unique(c(names(table), "geometry")), 1)
  table[[name]] <- geometry
  sf::st_sf(table, sf_column_name = name)
}
