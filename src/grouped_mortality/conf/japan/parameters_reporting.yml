report:
  paper_tables: true
