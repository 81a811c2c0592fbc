# The study's network, then the full partial correlations and their centrality.
# Unzip all four files into one folder. Then: Rscript analysis.R, or source("analysis.R").
# Rscript draws into networks.pdf, in that folder. It needs install.packages("qgraph").
library(qgraph)

# ---- The files ----
script <- c(unlist(lapply(rev(sys.frames()), function(frame) frame$ofile)),
            gsub("~+~", " ", sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)), fixed = TRUE))
folder <- Find(function(place) file.exists(file.path(place, "links.csv")), c(dirname(script), "."))
if (is.null(folder)) stop("links.csv was not found. Unzip all the files, and setwd() to their folder.")
say <- function(...) writeLines(c(strwrap(paste0(...)), ""))

# Only a blank is missing. Text loses the apostrophe that keeps a spreadsheet from running it.
read <- function(file, text) {
  plain <- function(words) sub("^'(\\s*[-=+@])", "\\1", words)
  table <- read.csv(file.path(folder, file), colClasses = "character", na.strings = "",
                    check.names = FALSE, encoding = "UTF-8")
  typed <- function(cells) type.convert(sub("^(True|False)$", "\\U\\1", cells, perl = TRUE), as.is = TRUE)
  table[] <- Map(function(cells, is_text) if (is_text) plain(cells) else typed(cells),
                 table, seq_along(table) %in% text)
  setNames(table, plain(names(table)))
}

# A row a subject. An ordered variable holds its scores, and NA means not measured.
subjects <- read("subjects.csv", text = c({{ text | join(", ") }}))
variables <- names(subjects)[1:{{ variables }}]
# For means and models: survey::svydesign(ids = clusters, weights = weights, data = subjects)
{% if "weight" in place %}
weights <- subjects[[{{ place.weight }}]]
{% else %}
weights <- rep(1, nrow(subjects))  # The study has none.
{% endif %}
{% if "cluster" in place %}
clusters <- subjects[[{{ place.cluster }}]]
{% else %}
clusters <- seq_len(nrow(subjects))  # The study has none.
{% endif %}
design_effect <- {{ design_effect }}  # How many times more subjects a typical pair needs for those two.

links <- read("links.csv", text = c(1, 2, 11))  # A row a pair.

# Fitted to all the scores at once, with any weights, by normal maximum likelihood with a ridge prior
# worth {{ prior }} subjects. So it is positive definite. It assumes that answers are missing at random.
correlations <- as.matrix(read("correlations.csv", text = 1)[-1])
fitted <- rownames(correlations) <- colnames(correlations)

if (!interactive()) {
  device <- if (capabilities("cairo")) cairo_pdf else pdf
  device(gsub("%", "%%", file.path(folder, "networks.pdf")), width = 9, height = 9, onefile = TRUE)
}

# ---- The study's network ----
found <- links[links$state == "found", ]
ends <- cbind(match(found$source, variables), match(found$target, variables))
by_pair <- function(values, otherwise) {
  table <- matrix(otherwise, length(variables), length(variables), dimnames = list(variables, variables))
  table[ends] <- values
  table[ends[!found$directed, 2:1, drop = FALSE]] <- values[!found$directed]
  table
}
strengths <- by_pair(found$strength * ifelse(found$sign %in% -1, -1, 1), 0)
colours <- by_pair(c("#D55E00", "grey50", "#0072B2")[2 + ifelse(is.na(found$sign), 0, found$sign)], "grey50")
network <- qgraph(strengths, edgelist = FALSE, directed = by_pair(found$directed, FALSE), edge.color = colours,
                  weighted = TRUE, layout = "spring", labels = variables, cut = 0, fade = FALSE, asize = 4,
                  title = paste0("Links found. Blue: positive. Orange: negative. Grey: no sign.\nWidths are ",
                                 "strengths {{ held }}, and not full partial correlations."))
say("Links found: ", nrow(found), ". Each strength holds fixed only the variables in links$given, or nothing ",
    "if that is NA. It is not the full partial correlation, which is usually smaller. Arrows are not causes.")

# ---- The full partial correlations ----
if (length(left_out <- setdiff(variables, fitted))) {
  say("Left out of the correlations, for having no order or not varying: ", toString(left_out), ".")
}
# Each pair's effective subjects. A pair in which one never varies has none.
together <- crossprod(!is.na(as.matrix(subjects[fitted]))) / design_effect
if (length(fitted)) together[is.na(suppressWarnings(cor(subjects[fitted], use = "pairwise")))] <- 0
pair <- upper.tri(together)
name_pairs <- function(chosen) {
  named <- outer(fitted, fitted, paste, sep = " -- ")[pair & chosen][order(together[pair & chosen])]
  paste0(length(named), " of ", sum(pair), " (", toString(head(named, 10)), if (length(named) > 10) ", ...", ")")
}

if (!any(together[pair] > 0)) {
  say("No two ordered variables were seen to vary together, so there are no partial correlations.")
} else {
  # The harmonic mean: complete subjects who would give the same average sampling variance.
  n <- round(1 / mean(1 / together[pair & together > 0]))
  say("Effective size: ", n, ", of ", nrow(subjects), " subjects. That is the precision of a typical ",
      "correlation. Where subjects lack variables, partial correlations are less precise than it suggests.")

  # For a sparse network instead: partial <- EBICglasso(correlations, n)
  partial <- -cov2cor(solve(correlations))
  partial <- (partial + t(partial)) / 2 * (together > 0)
  diag(partial) <- 0
  qgraph(partial, edgelist = FALSE, directed = FALSE, layout = network$layout[match(fitted, variables), ],
         labels = fitted, cut = 0, posCol = "#0072B2", negCol = "#D55E00",
         title = paste0("Full partial correlations, untested. Effective size: ", n, "."))
  centrality <- data.frame(strength = colSums(abs(partial)), expected_influence = colSums(partial))
  centrality <- centrality[order(-centrality$strength), ]
  print(round(centrality, 2))
  dotchart(rev(head(centrality$strength, 40)), rev(head(rownames(centrality), 40)),
           main = "The most central variables", xlab = "Sum of the sizes of the full partial correlations")

  say("\nThese hold all the other variables of the matrix fixed. None is tested, and chance alone adds to ",
      "every variable's strength.")
  if (any(pair & together == 0)) {
    say("CAUTION. Pairs never seen to vary together: ", name_pairs(together == 0), ". The data say nothing of ",
        "them: the fit fills in their correlations, and their partial correlations are set to 0 here. Every ",
        "other partial correlation depends on those guesses, and their variables' centrality may be far off.")
  }
  if (any(thin <- pair & together > 0 & together < 100)) {
    say("CAUTION. Thinly measured pairs, with under 100 effective subjects: ", name_pairs(thin), ". Their ",
        "noise spreads to every partial correlation, and makes their variables look more central than they are.")
  }
  if (n < 3 * length(fitted)) {
    say("CAUTION. An effective size of ", n, " is too small for ", length(fitted), " variables. The full ",
        "partial correlations and their centrality are largely noise, and should not be reported.")
  }
{% if has_follow_ups %}
  say("CAUTION. The fit treats a follow-up question as if those who were not asked it had an answer too.")
{% endif %}
}
if (!interactive()) invisible(dev.off())
