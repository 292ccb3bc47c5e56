# Writes what R gives for the two designs beside this file. Run it in this folder.
library(afex)
for (name in c("balanced", "unbalanced")) {
  data <- read.delim(paste0(name, ".tsv"), stringsAsFactors = TRUE)
  fit <- aov_ez("participant", "value", data, between = c("group", "sex"),
                within = c("site", "visit"), anova_table = list(es = "pes", correction = "GG"))
  table <- fit$anova_table
  found <- data.frame(effect = rownames(table), df1 = table$`num Df`, df2 = table$`den Df`,
                      f = table$F, effect_size = table$pes, p_value = table$`Pr(>F)`)
  write.table(found, paste0(name, ".afex.tsv"), sep = "\t", quote = FALSE, row.names = FALSE)
}
