"""Another program's table of answers, such as PsychoPy, jsPsych, OpenSesame or E-Prime writes."""
