# The library's figures and report.

# A result for `restored` in crates/r.
drawable <- function(result) {
  if (!inherits(result, "geoweight")) {
    refuse("`x` must be a result of geoweight, not ", class(result)[1], argument = "x")
  }
  layer <- as_layer(list2env(result$rows))
  layer$crs <- result$kept$crs
  model <- if (!is.null(result$saved$value)) opened(result$saved$value)$handle
  c(result$kept, list(columns = as.list(result$local), rows = layer, model = model, call = call_text(result$call)))
}

# The options of the maps, or of the whole report, with any that are given by `other` arguments.
drawing_values <- function(command, arguments, other = NULL) {
  for_library(with_tables(c(option_values(command, arguments, NULL), other), command, NULL), command)
}

report <- function(x, file = NULL, ...) {
  arguments <- arguments_of(environment(), parent.frame(), except = c("x", "file"))
  values <- drawing_values("report", arguments, if (!is.null(file)) list(report = file_name("file", file)))
  if (!any(c("report", "figures", "tables") %in% names(values))) {
    refuse("give the `file` of the page, a folder for the `figures`, or a file for the `tables`", argument = "file")
  }
  watched("report", c(drawable(x), list(values = values)))
  invisible(file)
}

plot.geoweight <- function(x, y = NULL, ..., file = NULL) {
  arguments <- arguments_of(environment(), parent.frame(), except = c("x", "y", "file"))
  if (!is.null(y) && (!is.character(y) || length(y) != 1 || is.na(y))) {
    refuse("`y` takes the name of one figure, such as a term", argument = "y")
  }
  given <- list(
    what = if (!is.null(y)) utf8(library_term(unname(y))),
    file = if (!is.null(file)) file_name("file", file),
    values = drawing_values("plot", arguments)
  )
  image <- watched("figure", c(drawable(x), given))
  if (is.null(file)) {
    draw_image(image)
  }
  invisible(x)
}

draw_image <- function(image) {
  pixels <- readBin(image$bytes, "integer", image$width * image$height, endian = "little")
  raster <- structure(pixels, dim = c(image$height, image$width), class = "nativeRaster", channels = 4L)
  margins <- graphics::par(mar = c(0, 0, 0, 0))
  on.exit(graphics::par(margins))
  graphics::plot.new()
  graphics::plot.window(c(0, image$width), c(0, image$height), xaxs = "i", yaxs = "i", asp = 1)
  graphics::rasterImage(raster, 0, 0, image$width, image$height)
}
