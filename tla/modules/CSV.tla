---------------------------- MODULE CSV ----------------------------
\* Tables with a row on each line. Writing appends a row.
LOCAL INSTANCE _Host
CSVRead(columns, delimiter, file) == _Read("CSVRead", <<columns, delimiter, file>>)
CSVRecords(file) == _Read("CSVRecords", <<file>>)
CSVWrite(template, values, file) == _Act("CSVWrite", <<template, values, file>>)
CSVWriteRecord(record, delimiter, headers, file) == _Act("CSVWriteRecord", <<record, delimiter, headers, file>>)
=============================================================================
