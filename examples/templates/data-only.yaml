format: 1
name: study
title: My dataset
pages:
  - {name: note, text: This study has no questionnaire. Its data are uploaded under Fit.}
