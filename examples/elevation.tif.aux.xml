<PAMDataset>
  <PAMRasterBand band="1">
    <Metadata>
      <MDI key="STATISTICS_MINIMUM">0</MDI>
      <MDI key="STATISTICS_MAXIMUM">1186</MDI>
      <MDI key="STATISTICS_MEAN">481.68727780599</MDI>
      <MDI key="STATISTICS_STDDEV">306.6895259182</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">56.26</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
