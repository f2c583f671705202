report:
  paper_tables: false  # Write the paper's tables beside its published figures; `--env japan` turns it on.
