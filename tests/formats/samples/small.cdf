<?xml version="1.0" encoding="UTF-8"?>
<combinedDecisions xmlns="http://gaslib.zib.de/CombinedDecisions">
  <decisionGroup id="hub">
    <decision id="joined">
      <valve id="link" value="1" flowDirection="forward"/>
      <compressorStation id="station" value="1" mode="active"/>
    </decision>
    <decision id="apart">
      <valve id="link" value="0"/>
    </decision>
  </decisionGroup>
</combinedDecisions>
