generatorName: java
library: native
templateDir: openapi/java-templates
groupId: obligor
artifactId: obligor-client
invokerPackage: obligor.client
apiPackage: obligor.client.api
modelPackage: obligor.client.model
globalProperties:
  apiDocs: false
  apiTests: false
  modelDocs: false
  modelTests: false
additionalProperties:
  hideGenerationTimestamp: true
  # Choose a union's variant by its `type`, not by trying each in turn.
  useOneOfDiscriminatorLookup: true
  # A list that was not set is left out. An empty one would be refused, or would replace the default.
  containerDefaultToNull: true
  openApiNullable: false
  disallowAdditionalPropertiesIfNotPresent: true
