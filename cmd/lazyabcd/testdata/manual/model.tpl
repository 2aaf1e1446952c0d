ptf ~
~R0          ~
