project_name_override: obligor-client
package_name_override: obligor_client
literal_enums: true
