<?xml version="1.0" encoding="UTF-8"?>
<Batch>
  <AppHdr><BizMsgIdr>M1</BizMsgIdr><CreDt>2025-03-03T09:15:00Z</CreDt></AppHdr>
  <Document xmlns="urn:iso:std:iso:20022:tech:xsd:seev.031.001.12">
    <CorpActnNtfctn>
      <NtfctnGnlInf><NtfctnTp>NEWM</NtfctnTp></NtfctnGnlInf>
      <CorpActnGnlInf>
        <CorpActnEvtId>DIV-77</CorpActnEvtId>
        <EvtTp><Cd>DVCA</Cd></EvtTp>
        <UndrlygScty><FinInstrmId><ISIN>ZZ00ALDER012</ISIN></FinInstrmId></UndrlygScty>
      </CorpActnGnlInf>
      <CorpActnDtls><DtDtls><ExDvddDt><Dt><Dt>2025-03-12</Dt></Dt></ExDvddDt></DtDtls></CorpActnDtls>
      <CorpActnOptnDtls>
        <OptnTp><Cd>CASH</Cd></OptnTp>
        <CshMvmntDtls><RateAndAmtDtls><GrssDvddRate>
          <AmtAndRateSts><Amt Ccy="EUR">0.45</Amt><RateSts>ACTU</RateSts></AmtAndRateSts>
        </GrssDvddRate></RateAndAmtDtls></CshMvmntDtls>
      </CorpActnOptnDtls>
    </CorpActnNtfctn>
  </Document>
  <s:Document xmlns:s="urn:iso:std:iso:20022:tech:xsd:seev.031.001.16">
    <s:CorpActnNtfctn>
      <s:NtfctnGnlInf><s:NtfctnTp>NEWM</s:NtfctnTp></s:NtfctnGnlInf>
      <s:CorpActnGnlInf>
        <s:CorpActnEvtId>RTS-79</s:CorpActnEvtId>
        <s:EvtTp><s:Cd>RHTS</s:Cd></s:EvtTp>
        <s:UndrlygScty><s:FinInstrmId><s:OthrId><s:Id>BIRCH</s:Id></s:OthrId></s:FinInstrmId></s:UndrlygScty>
      </s:CorpActnGnlInf>
      <s:CorpActnDtls><s:DtDtls><s:ExDvddDt><s:Dt>2025-03-14</s:Dt></s:ExDvddDt></s:DtDtls></s:CorpActnDtls>
      <s:CorpActnOptnDtls>
        <s:OptnTp><s:Cd>EXER</s:Cd></s:OptnTp>
        <s:SctiesMvmntDtls><s:RateDtls><s:AddtlQtyForExstgScties>
          <s:QtyToQty><s:Qty1>2</s:Qty1><s:Qty2>9</s:Qty2></s:QtyToQty>
        </s:AddtlQtyForExstgScties></s:RateDtls></s:SctiesMvmntDtls>
        <s:CshMvmntDtls><s:PricDtls><s:GncCshPricPdPerPdct>
          <s:AmtPric><s:AmtPricTp>ACTU</s:AmtPricTp><s:PricVal Ccy="EUR">3.1</s:PricVal></s:AmtPric>
        </s:GncCshPricPdPerPdct></s:PricDtls></s:CshMvmntDtls>
      </s:CorpActnOptnDtls>
    </s:CorpActnNtfctn>
  </s:Document>
  <AppHdr><BizMsgIdr>M3</BizMsgIdr><CreDt>2025-03-05T10:00:00Z</CreDt></AppHdr>
  <Document xmlns="urn:iso:std:iso:20022:tech:xsd:seev.039.001.13">
    <CorpActnCxlAdvc>
      <CxlAdvcGnlInf><CxlRsnCd>PROC</CxlRsnCd></CxlAdvcGnlInf>
      <CorpActnGnlInf>
        <CorpActnEvtId>DIV-77</CorpActnEvtId>
        <EvtTp><Cd>DVCA</Cd></EvtTp>
        <FinInstrmId><ISIN>ZZ00ALDER012</ISIN></FinInstrmId>
      </CorpActnGnlInf>
    </CorpActnCxlAdvc>
  </Document>
</Batch>
